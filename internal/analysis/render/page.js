// The page is complete without this script, which only zooms the timelines.
"use strict";

const steps = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];
const widest = 8e6; // pixels, within what browsers can lay out

function clock(seconds, decimals) {
  const minutes = Math.floor(seconds / 60 + 1e-9);
  const rest = Math.abs(seconds - 60 * minutes).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

function zoomable(figure) {
  const total = Number(figure.dataset.seconds);
  const view = figure.querySelector(".window");
  const track = figure.querySelector(".track");
  const axis = figure.querySelector(".axis");
  const wholeAxis = [...axis.children];
  let zoom = 1;

  // from and to are shares of the whole.
  function show(from, to) {
    zoom = Math.max(1, Math.min(1 / (to - from), total / 0.2, widest / view.clientWidth));
    track.style.width = `${100 * zoom}%`;
    view.scrollLeft = ((from + to) / 2) * track.clientWidth - view.clientWidth / 2;
    mark();
  }

  function mark() {
    if (zoom === 1) return axis.replaceChildren(...wholeAxis);
    const span = total / zoom;
    const step = steps.find((s) => span / s <= 10) ?? 3600 * Math.ceil(span / 36000);
    const start = (view.scrollLeft / track.clientWidth) * total;
    axis.replaceChildren();
    for (let n = Math.floor(start / step); n * step < start + span; n++) {
      const tick = axis.appendChild(document.createElement("span"));
      tick.style.left = `${(100 * n * step) / total}%`;
      tick.textContent = clock(n * step, step < 0.1 ? 2 : step < 1 ? 1 : 0);
    }
  }

  view.addEventListener("scroll", mark);
  addEventListener("beforeprint", () => show(0, 1));
  figure.querySelector(".zoom").hidden = false;
  for (const button of figure.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      const middle = (view.scrollLeft + view.clientWidth / 2) / track.clientWidth;
      const half = 0.5 / Math.max(1, zoom * Number(button.dataset.zoom));
      show(middle - half, middle + half);
    });
  }

  const share = (e) => (e.clientX - track.getBoundingClientRect().left) / track.clientWidth;
  track.addEventListener("mousedown", (down) => {
    if (down.button !== 0) return;
    down.preventDefault();
    const box = track.appendChild(document.createElement("div"));
    box.className = "selection";
    const range = (e) => [share(down), share(e)].sort((a, b) => a - b);
    const move = (e) => {
      const [from, to] = range(e);
      Object.assign(box.style, { left: `${100 * from}%`, width: `${100 * (to - from)}%` });
    };
    addEventListener("mousemove", move);
    addEventListener("mouseup", (up) => {
      removeEventListener("mousemove", move);
      box.remove();
      if (Math.abs(up.clientX - down.clientX) < 6) return;
      show(...range(up));
      // A drag within one bar is no click on it.
      const swallow = (e) => e.preventDefault();
      track.addEventListener("click", swallow);
      setTimeout(() => track.removeEventListener("click", swallow));
    }, { once: true });
  });
}

document.querySelectorAll(".timeline").forEach(zoomable);
addEventListener("beforeprint", () => document.querySelectorAll("details.printed").forEach((d) => (d.open = true)));
