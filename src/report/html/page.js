// Without this script, and in print, all the frames of a derivation stand below each other.
for (const derivation of document.querySelectorAll(".derivation")) {
  const list = derivation.querySelector(".frames");
  const frames = [...list.children];
  const last = frames.length - 1;
  const controls = document.createElement("div");
  const status = document.createElement("span");
  const moves = [
    ["Back", "ArrowLeft", (at) => Math.max(at - 1, 0)],
    ["Next", "ArrowRight", (at) => Math.min(at + 1, last)],
    ["Result", "End", () => last],
  ];
  let current = 0;
  const buttons = moves.map(([text, key, move]) => {
    const button = document.createElement("button");
    button.type = "button";
    button.textContent = text;
    button.addEventListener("click", () => show(move(current)));
    controls.addEventListener("keydown", (event) => {
      if (event.key === key && !event.altKey) {
        event.preventDefault();
        show(move(current));
      }
    });
    return button;
  });
  function show(at) {
    current = at;
    frames.forEach((frame, number) => frame.classList.toggle("current", number === at));
    // A disabled button would lose the keyboard's focus.
    buttons.forEach((button, number) => button.setAttribute("aria-disabled", moves[number][2](at) === at));
    status.textContent = `${at} of ${last}`;
  }
  controls.className = "controls";
  controls.setAttribute("role", "group");
  controls.setAttribute("aria-label", derivation.querySelector("h4").textContent);
  controls.append(...buttons, status);
  list.before(controls);
  list.classList.add("stepping");
  list.setAttribute("aria-live", "polite");
  show(0);

  // The end stays in view, so that the two sides can be compared at a glance.
  const end = frames[last].querySelector(".canvas");
  if (end) {
    const outcome = document.createElement("div");
    outcome.className = "outcome";
    outcome.append("Ends in:", end.cloneNode(true));
    list.after(outcome);
  }
}

// The filter and the zoom. Without this script everything is shown, and pictures fit their columns where they can.
{
  const tools = document.createElement("div");
  const filter = document.createElement("input");
  filter.type = "search";
  filter.placeholder = "Filter by rule";
  filter.setAttribute("aria-label", "Filter by rule");
  filter.addEventListener("input", () => {
    const words = filter.value.toLowerCase().split(/\s+/);
    for (const item of document.querySelectorAll(".filtered")) {
      const text = (item.querySelector("h3") ?? item).textContent.toLowerCase();
      item.hidden = !words.every((word) => text.includes(word));
    }
  });
  // A link must not lead to something that the filter hides.
  addEventListener("click", (event) => {
    const target = event.target.closest("a") && document.querySelector(event.target.closest("a").hash);
    if (target?.hidden) {
      filter.value = "";
      filter.dispatchEvent(new Event("input"));
    }
  });
  let zoom = 1;
  const buttons = [["Zoom out", 0.8], ["Zoom in", 1.25]].map(([text, factor]) => {
    const button = document.createElement("button");
    button.type = "button";
    button.textContent = text;
    button.addEventListener("click", () => {
      zoom = Math.min(Math.max(zoom * factor, 0.3), 4);
      document.documentElement.style.setProperty("--zoom", zoom);
    });
    return button;
  });
  tools.className = "tools";
  tools.append(filter, ...buttons);
  document.querySelector("main").before(tools);
  for (const canvas of document.querySelectorAll(".canvas")) canvas.tabIndex = canvas.scrollWidth > canvas.clientWidth ? 0 : -1;
}
