"""The clickable map: what is drawn, and the browser component that draws it."""
