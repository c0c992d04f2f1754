// Keeps the history of events, and tells it in the panel.

const explorable = Boolean(data.nodes || data.strategy);
let positions = data.scheduler ? schedulerPositions() : [startPosition(), ...losingPositions()];
let shown = positions.length - 1;
const picked = new Set();
// The history as it was before each event, for Undo.
const undoStack = [];

const isFailed = (h) => positions[shown].snapshot.hardware[h].status === "failed";

const eventText = (event) => `${event.recover ? "Recover" : "Fail"} ${some(event.hardware.map(hardwareName))}`;
const stepText = (step) => !step ? "Start" : step.event ? eventText(step.event) : startsText(step.starts);

// actionText has the wording of outlast simulate.
function actionText(action) {
  const name = softwareName(action.software);
  const [first, second] = action.on.map(hardwareName);
  switch (action.do) {
    case "move":
      return `move ${name} from ${first} to ${second}`;
    case "stopReplicas":
      return `stop the replicas of ${name}`;
    case "changeReplicas": {
      const primary = action.primary === undefined ? "" : `, with ${hardwareName(action.primary)} as primary`;
      return `change the replicas of ${name} to ${ascending(action.on).map(hardwareName).join(", ")}${primary}`;
    }
    default:
      return `${action.do} ${name} on ${first}`;
  }
}

function qualityChange(before, after) {
  const only = (a, b) => ascending(a.serving).filter((s) => !b.serving.has(s) && data.software[s].preferred).map(softwareName);
  const [stopped, started] = [only(before, after), only(after, before)];
  const headline = after.qos === before.qos ? element("b", "", `Quality stays ${after.qos}.`)
    : after.qos < before.qos ? element("b", "lower", `▼ Quality ${before.qos} → ${after.qos}.`)
      : element("b", "gain", `▲ Quality ${before.qos} → ${after.qos}.`);
  return element("p", "quality", headline, after.priorities !== before.priorities && ` Priorities ${before.priorities} → ${after.priorities}.`,
    stopped.length > 0 && ` Preferred, but no longer serving: ${some(stopped)}.`, started.length > 0 && ` Preferred, and now serving: ${some(started)}.`);
}

function entry(position, i) {
  const { step } = position;
  const heading = element("button", "link", stepText(step));
  heading.addEventListener("click", () => show(i));
  const item = element("li", position.fatal ? "fatal" : "", heading);
  if (i === shown) item.setAttribute("aria-current", "step");
  if (data.scheduler) {
    item.classList.toggle("scheduled", Boolean(step?.starts));
    item.append(...schedulerLines(position));
  } else if (position.fatal) {
    item.append(element("p", "loss", "✕ No reconfiguration can answer this."), ...leaderLines(position));
    if (step.timeline?.functionalities.length > 0) item.append(timelineElement(step));
  } else if (step) {
    const left = step.interrupted > 0 ? `${count(step.interrupted, "critical functionality", "critical functionalities")} unavailable` : "all that is critical available";
    const timed = step.timeline && step.actions.length > 0;
    item.append(
      ...leaderLines(position),
      element("p", "note", step.actions.length === 0 ? "No action is needed." : `The event leaves ${left}. Actions:`),
      timed ? timelineElement(step) : element("ol", "actions", ...step.actions.map((action) => element("li", "", actionText(action)))),
      qualityChange(positions[i - 1].snapshot, position.snapshot));
  }
  return item;
}

function statusLines({ snapshot, step }) {
  if (data.bare) return [element("p", "note", "There is no placement to show.")];
  const names = (functionalities) => ascending(functionalities).map((f) => data.functionalities[f].name);
  const [missing, others] = [names(snapshot.missing), names([...snapshot.unavailable].filter((f) => !snapshot.missing.has(f)))];
  const elsewhere = names([...snapshot.elsewhere ?? []].filter((f) => !snapshot.missing.has(f)));
  const from = step?.leader ? ` from ${hardwareName(step.leader.computer)}` : "";
  const figure = (label, value, meaning) => element("li", "", `${label} `, element("b", "", String(value)), " ", element("small", "", meaning));
  return [
    missing.length === 0 ? element("p", "gain", `✓ All that is critical is available${from}`) : element("p", "loss", `✕ Critical and unavailable${from}: ${some(missing)}`),
    others.length > 0 && element("p", "note", `${missing.length > 0 ? "Also unavailable" : "Unavailable, but not critical"}: ${some(others)}`),
    elsewhere.length > 0 && element("p", "note", `Available, but not${from}: ${some(elsewhere)}`),
    snapshot.waived.size > 0 && element("p", "lower no-longer", `☆ Not critical with this many crashes: ${some(names(snapshot.waived))}`),
    !data.scheduler && element("ul", "figures",
      snapshot.priorities && figure("Priorities", snapshot.priorities, "(the highest that serves, for each functionality)"),
      figure("Quality", snapshot.qos, `of ${count(data.preferred, "preferred component", "preferred components")} serving`),
      figure("Copies", snapshot.cost, "(instances and replicas)"),
      step && figure("Changes", step.changes, `(copies that this step's actions${step.leader?.fenced.length > 0 ? " and fencing" : ""} add or remove, plus new primaries)`)),
    element("p", "note", snapshot.nextEvents.ahead),
  ].filter(Boolean);
}

// Buttons are never disabled outright, which would drop the keyboard's focus.
const enable = (id, on) => byId(id)?.setAttribute("aria-disabled", String(!on));

const canUndo = () => undoStack.length > 0 && shown === positions.length - 1;

function show(i) {
  const focused = document.activeElement;
  shown = Math.max(0, Math.min(i, positions.length - 1));
  paint(positions[shown].snapshot, positions[shown - 1]?.snapshot);
  paintWaiting(positions[shown]);
  byId("notice").replaceChildren();
  byId("history").replaceChildren(...positions.map(entry));
  byId("status").replaceChildren(...statusLines(positions[shown]));
  const current = byId("history").children[shown];
  byId("history").scrollTop = current.offsetTop;
  byId("spoken").textContent = [...current.querySelectorAll("button, p:not(.axis), li"), byId("status").firstChild].map((e) => e.textContent).join(". ");
  const { step } = positions[shown];
  current.id = "shown-step";
  const actions = step?.actions ? `: ${count(step.actions.length, "action", "actions")}` : "";
  byId("latest").textContent = step ? `${shown}. ${stepText(step)}${actions}. ${byId("status").firstChild.textContent}` : "";
  if (explorable) byId("earlier").hidden = shown === positions.length - 1;
  enable("undo", canUndo());
  enable("reset", positions.length > 1);
  enable("back", shown > 0);
  enable("forward", shown < positions.length - 1);
  filter();
  stopPicking();
  keepFocus(focused, current.querySelector("button"));
}

// keepFocus hands the focus on if the element that had it has gone or is hidden.
function keepFocus(focused, successor) {
  if (focused !== document.body && focused.getClientRects().length === 0) successor.focus({ preventScroll: true });
}

const filter = () => filterPicture(positions[shown].snapshot, shown > 0);

function showPicked() {
  const several = explorable && byId("several").checked;
  const offer = (box, button, h) => {
    box.classList.toggle("picked", picked.has(h));
    button.disabled = !explorable;
    if (explorable) button.title = `${several ? "Pick" : isFailed(h) ? "Recover" : "Fail"} ${hardwareName(h)}`;
    if (several) button.setAttribute("aria-pressed", String(picked.has(h)));
    else button.removeAttribute("aria-pressed");
  };
  boxes.forEach(({ box, button }, h) => offer(box, button, h));
  stations.forEach((button) => offer(button, button, stationOf(button)));
  if (!explorable) return;
  const back = [...picked].filter(isFailed).length;
  byId("picking").hidden = !several;
  byId("fail-picked").textContent = `Fail ${picked.size - back} together`;
  byId("recover-picked").textContent = `Recover ${back} together`;
  byId("recover-picked").hidden = back === 0;
  enable("fail-picked", picked.size > back);
}

