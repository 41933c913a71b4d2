// Python has drawn every position of every slider. This script only puts the right one in view.
function startSliders(figure) {
  const stored = JSON.parse(figure.querySelector("script").textContent);
  const inputs = [...figure.querySelectorAll("input")];
  function show() {
    let position = 0;
    inputs.forEach((input, which) => {
      const labels = stored.values[which];
      position = position * labels.length + input.valueAsNumber;
      input.nextElementSibling.textContent = labels[input.value];
      input.setAttribute("aria-valuetext", labels[input.value]);
    });
    figure.querySelector(".moving").innerHTML = stored.frames[position].map(n => stored.pieces[n]).join("");
    figure.querySelector("[role=status]").textContent = stored.says[position];
  }
  for (const input of inputs) {
    input.disabled = false;
    input.addEventListener("input", show);
  }
  show();
}

document.addEventListener("DOMContentLoaded", () => document.querySelectorAll(".explorable").forEach(startSliders));
