"""The QuakeReach application. Its public interface is the command line and the page's links."""
