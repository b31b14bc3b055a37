// Draws each figure and fits each table at the width of the page, and again when that width changes.
const PANEL_MINIMUM = 230;

// Words along the vertical axis take more room than numbers.
const axisRoom = panel => (panel.layer ?? [panel]).some(part => part.encoding?.y?.type === "nominal") ? 150 : 62;

function fitted(spec, width) {
  spec.config.legend.columns = Math.max(2, Math.floor(width / 150));
  if (!spec.concat) {
    return {...spec, width, autosize: {type: "fit-x", contains: "padding"}};
  }
  const fit = Math.max(1, Math.floor(width / PANEL_MINIMUM));
  const columns = spec.columns <= fit + 1 && fit > 1 ? spec.columns : Math.min(spec.columns, fit);
  const concat = spec.concat.map(panel => ({...panel, width: width / columns - axisRoom(panel)}));
  return {...spec, columns, concat};
}

async function draw(figure) {
  const holder = figure.querySelector(".chart"), controls = figure.querySelector(".controls");
  const spec = fitted(JSON.parse(figure.querySelector("script").textContent), holder.clientWidth);
  figure.drawn?.finalize();
  controls.replaceChildren();
  figure.drawn = await vegaEmbed(holder, spec, {renderer: "svg", actions: false, bind: controls});
}

function fitTable(details) {
  const table = details.querySelector("table"), headings = table.tHead.rows[0].cells;
  table.classList.remove("listed");
  if (!details.open || table.offsetWidth <= table.parentElement.clientWidth) return;
  for (const cell of table.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex].textContent;
  table.classList.add("listed");
}

async function drawAll() {
  delete document.body.dataset.ready;
  document.querySelectorAll("details").forEach(fitTable);
  for (const figure of document.querySelectorAll("figure")) {
    await new Promise(resume => setTimeout(resume));  // Lets the reader see and scroll what is drawn so far.
    await draw(figure).catch(error => {
      console.error(error);
      figure.querySelector(".chart").textContent = `This figure could not be drawn: ${error.message}`;
    });
  }
  document.body.dataset.ready = "true";
}

document.addEventListener("toggle", ({target}) => fitTable(target), true);

document.addEventListener("click", async ({target}) => {
  const format = target.dataset.format, figure = target.closest("figure");
  if (!format || !figure?.drawn) return;
  const link = document.createElement("a");
  link.href = await figure.drawn.view.toImageURL(format, format === "png" ? 2 : 1);
  link.download = `${figure.dataset.name}.${format}`;
  link.click();
});

const page = document.querySelector("main");
let drawnWidth = page.clientWidth, drawing = drawAll(), timer;
addEventListener("resize", () => {
  clearTimeout(timer);
  timer = setTimeout(() => {
    if (page.clientWidth === drawnWidth) return;
    drawnWidth = page.clientWidth;
    drawing = drawing.then(drawAll);
  }, 200);
});
