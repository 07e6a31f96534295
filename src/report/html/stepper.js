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
