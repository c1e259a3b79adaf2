const tip = document.getElementById("tip");

function showTip(event) {
  const shape = event.target.closest("[data-tip]");
  tip.hidden = !shape;
  if (shape) {
    tip.textContent = shape.dataset.tip;
    tip.style.left = Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)) + "px";
    tip.style.top = Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4) + "px";
  }
}

document.addEventListener("pointermove", showTip);
document.addEventListener("pointerdown", showTip);
