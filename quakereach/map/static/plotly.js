// Plotly, which holds MapLibre, is loaded once for the tab.

function loadPlotly(folderUrl) {
  window.quakereachPlotly ??= new Promise((resolve, reject) => {
    const script = document.head.appendChild(document.createElement("script"));
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      window.quakereachPlotly = null;
      reject(new Error("plotly.min.js did not load"));
    };
    script.src = `${folderUrl}plotly.min.js`;
  });
  return window.quakereachPlotly;
}
