// Draws the page's figures. Later scripts use `page`, `plotConfig`, `plotTemplate` and `drawn`.
"use strict";

const page = JSON.parse(document.getElementById("page-data").textContent);

const plotConfig = {
  responsive: true,
  displaylogo: false,
  // Listed one by one, so that no release of plotly can add a button that uploads the figure.
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

const plotTemplate = (() => {
  const axis = {
    gridcolor: "#e9edf2", zerolinecolor: "#cfd6df", linecolor: "#cfd6df",
    automargin: true, title: { standoff: 8 }, exponentformat: "power",
  };
  return {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2430" },
      colorway: ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"],
      margin: { l: 58, r: 34, t: 28, b: 40 },
      modebar: { orientation: "v" }, // in the right margin, clear of the legend
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      xaxis: axis,
      yaxis: axis,
    },
  };
})();

const drawn = Promise.all(
  Object.entries(page.figures).map(([id, figure]) => {
    const layout = { template: plotTemplate, height: 290, ...figure.layout };
    document.getElementById(id).style.height = `${layout.height}px`;
    return Plotly.newPlot(id, figure.data, layout, plotConfig);
  }),
);
