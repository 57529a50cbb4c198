// A notebook runs this once for each report that it shows, so a stepper is set up only once.
for (const stepper of document.querySelectorAll(".microcarlo .stepper:not(.live)")) {
  const all = (query, within = stepper) => [...within.querySelectorAll(query)];
  const frames = all(".frame"), sliders = all("input"), play = stepper.querySelector(".play");
  const levels = frames.map((frame) => frame.dataset.levels.split(",").map(Number));
  const moving = (part) => (part.hasAttribute("points") ? "points" : "x");
  const numbers = (part) => part.getAttribute(moving(part)).split(/[ ,]/).map(parseFloat);
  const rest = new Map(all("[data-part]").map((part) => [part, numbers(part)]));
  let current = 0, timer = null, motion = null;

  // Each outline starts where its namesake in the last frame stood, and slides to its own place.
  const slide = (from, to) => {
    cancelAnimationFrame(motion);
    const before = new Map(all("[data-part]", from).map((p) => [p.dataset.part, numbers(p)]));
    const start = performance.now();
    const still = document.hidden || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const draw = () => {
      const left = still ? 0 : Math.max(0, 1 - (performance.now() - start) / 450) ** 2;
      for (const part of all("[data-part]", to)) {
        const end = rest.get(part), old = before.get(part.dataset.part) ?? end;
        const now = end.map((value, i) => value + left * (old[i] - value));
        part.setAttribute(moving(part), moving(part) === "x" ? `${now[0]}%` : now.join(" "));
      }
      if (left) motion = requestAnimationFrame(draw);
    };
    draw();
  };
  const show = (next) => {
    slide(frames[current], frames[next]);
    current = next;
    frames.forEach((frame, i) => { frame.hidden = i !== next; });
    sliders.forEach((slider, i) => {
      const text = JSON.parse(slider.dataset.values)[levels[next][i]];
      slider.value = levels[next][i];
      slider.setAttribute("aria-valuetext", text);
      slider.parentNode.querySelector("b").textContent = text;
    });
  };
  const stop = () => { clearInterval(timer); timer = null; play.textContent = "Play"; };
  const step = (by) => show((current + by + frames.length) % frames.length);

  // A sweep need not be a full grid, so a slider picks the nearest scenario that has its value.
  sliders.forEach((slider, moved) => slider.addEventListener("input", () => {
    const distances = levels.map((own) => own[moved] !== Number(slider.value) ? Infinity
      : own.reduce((sum, level, i) => sum + Math.abs(level - levels[current][i]), 0));
    stop();
    show(distances.indexOf(Math.min(...distances)));
  }));
  for (const button of all("[data-step]")) {
    button.addEventListener("click", () => { stop(); step(Number(button.dataset.step)); });
  }
  play.addEventListener("click", () => {
    if (timer) return stop();
    const advance = () => { step(1); if (current === frames.length - 1) stop(); };
    play.textContent = "Pause";
    timer = setInterval(advance, 1200);
    advance();
  });
  stepper.closest("section")?.querySelector(".switch select")?.addEventListener("change", (event) => {
    const chosen = frames.findIndex((frame) => frame.dataset.key === event.target.value);
    if (chosen >= 0) { stop(); show(chosen); }
  });
  stepper.classList.add("live");
  stepper.querySelector(".controls").hidden = false;
  show(0);
}
