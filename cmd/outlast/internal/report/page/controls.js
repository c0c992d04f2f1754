// Takes the reader's clicks and keys, and changes the history by them.

// happen follows an event from a position in the history, or says why it cannot.
function happen(event, from = shown) {
  const next = (data.strategy ? strategyAnswer : answer)(positions[from], event);
  if (next) {
    undoStack.push(positions);
    positions = [...positions.slice(0, from + 1), next];
    show(from + 1);
    return;
  }
  const never = !event.recover && event.hardware.map((h) => data.hardware[h].never).find(Boolean);
  const { title, why } = never || positions[from].snapshot.nextEvents[event.recover ? "recovery" : "crash"];
  byId("notice").replaceChildren(element("p", "warning", element("b", "", `${eventText(event)}: ${title}`), element("span", "", why)));
}

function undo() {
  if (!canUndo()) return;
  positions = undoStack.pop();
  show(positions.length - 1);
}

function reset() {
  undoStack.length = 0;
  positions = positions.slice(0, 1);
  show(0);
}

function choose(h, together) {
  if (together) byId("several").checked = true;
  if (!byId("several").checked) {
    happen({ recover: isFailed(h), hardware: [h] });
    return;
  }
  if (!picked.delete(h)) picked.add(h);
  if (together && picked.size === 0) stopPicking();
  else showPicked();
}

function happenToPicked(recover) {
  const hardware = ascending(picked).filter((h) => isFailed(h) === recover);
  if (hardware.length > 0) happen({ recover, hardware });
}

function pickAll() {
  boxes.forEach(({ box, button }, h) => {
    if (box.matches(".computer") && !button.matches(".never") && !isFailed(h)) picked.add(h);
  });
  showPicked();
}

function forgetPicked() {
  picked.clear();
  showPicked();
}

function stopPicking() {
  if (explorable) byId("several").checked = false;
  forgetPicked();
}

const onClick = (id, handle) => byId(id)?.addEventListener("click", handle);
onClick("undo", undo);
onClick("reset", reset);
onClick("back", () => show(shown - 1));
onClick("forward", () => show(shown + 1));
onClick("several", forgetPicked);
onClick("only-changed", filter);
byId("find").addEventListener("input", filter);
onClick("pick-all", pickAll);
onClick("fail-picked", () => happenToPicked(false));
onClick("recover-picked", () => happenToPicked(true));
onClick("unfold", (click) => byId("failures").classList.toggle("unfolded", click.target.checked));
onClick("failures", (click) => {
  const key = click.target.closest("[data-event]")?.dataset.event;
  if (!key) return;
  happen({ recover: false, hardware: key.split(":")[1].split(",").map(Number) }, 0);
  byId("system-title").scrollIntoView();
  byId("history").focus({ preventScroll: true });
});

if (explorable) {
  // Firefox does not tell a click that comes from the keyboard whether Shift is held.
  let shiftHeld = false;
  for (const type of ["keydown", "keyup"]) document.addEventListener(type, (press) => { shiftHeld = press.shiftKey; });
  const withShift = (click) => click.shiftKey || (click.detail === 0 && shiftHeld);
  onClick("wiring", (click) => {
    const button = click.target.closest(".station");
    if (button) choose(stationOf(button), withShift(click));
  });
  onClick("picture", (click) => {
    const button = click.target.closest(".switch") ?? click.target.closest(".computer")?.querySelector(".switch");
    if (button) choose(Number(button.dataset.hardware), withShift(click));
  });
  document.addEventListener("keydown", (press) => {
    if (press.target === byId("find")) return; // there the keys edit the text
    if (press.key === "Escape") {
      stopPicking();
      keepFocus(press.target, byId("several"));
    }
    if (press.key.toLowerCase() === "z" && (press.ctrlKey || press.metaKey) && !press.shiftKey) {
      press.preventDefault(); // or the browser also undoes the last typing, and moves the focus there
      undo();
    }
  });
}

if (byId("forward")) {
  document.addEventListener("keydown", (press) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[press.key];
    const ownUse = press.target.closest("#find, .scroll") || press.altKey || press.ctrlKey || press.metaKey || press.shiftKey;
    if (by && !ownUse) {
      press.preventDefault();
      show(shown + by);
    }
  });
}

// Paper cannot be unfolded.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((details) => details.setAttribute("open", "")));

show(shown);
