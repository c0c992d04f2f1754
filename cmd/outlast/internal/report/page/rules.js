// The rules of a model without links, as far as a strategy's page needs them. Package rules is the
// original, and the tests hold this script to it. strategy.go has the shape of data.strategy.

// A state is { failed, live, placement }. A deployment is { instances, members, protocol, primary }.
const model = data.strategy;
const computers = [...Array(model.computers).keys()];
const copiesOf = (deployment) => [...deployment.instances, ...deployment.members];
const barred = model.barred.map((list) => new Set(list));
const suits = (s, c) => !barred[model.software[s].barred].has(c);

function liveUnder(failed) {
  const live = model.hardware.map((_, h) => !failed.has(h));
  const starved = ({ power = [], needs = [] }) => (power.length > 0 && !power.some((p) => live[p])) || !needs.every((n) => live[n]);
  for (let changed = true; changed;) {
    changed = false;
    model.hardware.forEach((hardware, h) => {
      if (live[h] && starved(hardware)) [live[h], changed] = [false, true];
    });
  }
  return live;
}

// leftAlive returns the state that an event leaves, before any action.
function leftAlive(state, event) {
  const failed = new Set(state.failed);
  for (const h of event.hardware) failed[event.recover ? "delete" : "add"](h);
  const live = liveUnder(failed);
  const isLive = (c) => live[c];
  const placement = state.placement.map((d, s) => model.software[s].sleeps ? d
    : d.members.some(isLive) ? { ...d, instances: d.instances.filter(isLive) } : { instances: d.instances.filter(isLive), members: [] });
  return { failed, live, placement };
}

// Load is how much of each resource is in use, by the computer or the domain that has it.
class Load {
  used = model.resources.map(() => new Map());

  constructor(placement) {
    placement.forEach((deployment, s) => this.add(s, copiesOf(deployment), 1));
  }

  add(s, hosts, sign) {
    for (const [r, amount] of model.software[s].demands ?? []) {
      const { owners } = model.limits[model.resources[r].limits];
      for (const owner of hosts.flatMap((c) => owners[c] ?? [])) this.used[r].set(owner, (this.used[r].get(owner) ?? 0) + sign * amount);
    }
  }

  // holds reports whether the limits on computer c have room for so many more copies of component s.
  holds(s, c, more) {
    return (model.software[s].demands ?? []).every(([r, amount]) => {
      const { owners, capacity } = model.limits[model.resources[r].limits];
      return (owners[c] ?? []).every((owner) => (this.used[r].get(owner) ?? 0) + more * amount <= capacity[owner]);
    });
  }
}

// Availability is what works in a state: the greatest fixed point, where services need each other.
class Availability {
  hosts = model.software.map(() => []); // of the serving copies
  remote = model.functionalities.map(() => 0); // serving providers that are usable everywhere

  constructor(state) {
    this.state = state;
    this.assumesUsable = model.cyclic;
    this.update();
    this.assumesUsable = false;
    for (let changed = model.cyclic; changed;) changed = this.update();
  }

  update() {
    let changed = false;
    for (const s of model.providersFirst) {
      const [old, hosts] = [this.hosts[s], this.servingHosts(s)];
      if (model.software[s].remoteUse) this.remote[data.software[s].provides] += Math.sign(hosts.length) - Math.sign(old.length);
      changed ||= hosts.length !== old.length;
      this.hosts[s] = hosts;
    }
    return changed;
  }

  servingHosts(s) {
    const { instances, members, protocol, primary } = this.state.placement[s];
    const runs = (c) => this.state.live[c] && this.canRun(s, c);
    if (members.length === 0) return instances.filter(runs);
    const { active, quorums } = model.protocols[protocol];
    const replicas = active ? members.filter(runs) : runs(primary) ? members.filter((c) => this.state.live[c]) : [];
    return [...instances.filter(runs), ...replicas.length >= quorums[members.length] ? replicas : []];
  }

  canRun(s, c) {
    const { devices = [], required = [] } = model.software[s];
    const equipped = ([type, needed]) => {
      const { builtIn, standAlone = [] } = model.deviceTypes[type];
      return builtIn[c] + standAlone.filter((h) => this.state.live[h]).length >= needed;
    };
    return suits(s, c) && devices.every(equipped) && (this.assumesUsable || required.every((f) => this.usable(f, c)));
  }

  usable(f, c) {
    const lacking = model.functionalities[f].atLeast - this.remote[f];
    const local = (s) => !model.software[s].remoteUse && this.hosts[s].includes(c);
    return this.state.live[c] && (lacking <= 0 || (data.functionalities[f].providers ?? []).filter(local).length >= lacking);
  }

  available(f) {
    return this.remote[f] >= model.functionalities[f].atLeast || (data.functionalities[f].providers ?? []).some((s) => this.hosts[s].some((c) => this.usable(f, c)));
  }

  serves(s) {
    return this.hosts[s].length > 0;
  }

  missing() {
    return functionalitiesWhere((f) => isCritical(f, this.state.failed.size) && !this.available(f));
  }
}

const functionalitiesWhere = (test) => [...model.functionalities.keys()].filter(test);
const isCritical = (f, crashes) => Boolean(model.functionalities[f].critical) && crashes <= (model.functionalities[f].upTo ?? Infinity);

// holdings returns the live copies in each domain of a spread rule, whether the domain counts, and the least.
function holdings(spread, { placement, live }) {
  const { software, domains, liveOnly, minDomains } = model.spreads[spread];
  const on = computers.map(() => 0);
  for (const c of software.flatMap((s) => copiesOf(placement[s]))) on[c] += Number(live[c]);
  const held = domains.map((domain) => domain.reduce((sum, c) => sum + on[c], 0));
  const counts = domains.map((domain) => !liveOnly || domain.some((c) => live[c]));
  const counted = held.filter((_, d) => counts[d]);
  return { held, counts, least: counted.length < Math.max(1, minDomains) ? 0 : counted.reduce((a, b) => Math.min(a, b)) };
}

// keepsSpread reports whether computer c may have been given the copy of component s that it has.
function keepsSpread(s, c, state) {
  return (model.software[s].spreads ?? []).every((spread) => {
    const { over, domains, maxSkew } = model.spreads[spread];
    if (!over?.includes(c)) return true;
    const { held, least } = holdings(spread, state);
    const own = held.filter((_, d) => domains[d].includes(c));
    return own.length > 0 && own.every((n) => n - least <= maxSkew);
  });
}

// allowance returns the further crashes that each bound permits: in one event, or over any number.
function allowance(failed, atOnce) {
  const left = model.bounds.map((bound) => bound.max);
  for (const b of [...failed].flatMap(boundsOf)) left[b]--;
  return atOnce ? left.map((n, b) => Math.min(n, model.bounds[b].maxSimultaneous)) : left;
}

const boundsOf = (h) => model.hardware[h].bounds ?? [];
const mayCrash = (failed, left) => [...model.hardware.keys()].filter((h) => !failed.has(h) && boundsOf(h).length > 0 && boundsOf(h).every((b) => left[b] > 0));

// isAllowed reports whether an event is one that the policy must answer.
function isAllowed(failed, { recover, hardware }) {
  if (hardware.some((h) => failed.has(h) !== recover)) return false;
  if (recover) return Boolean(model.definition.recoveries);
  if (model.definition.oneStep && failed.size > 0) return false;
  const left = allowance(failed, true);
  for (const b of hardware.flatMap(boundsOf)) left[b]--;
  return hardware.every((h) => boundsOf(h).length > 0) && left.every((n) => n >= 0)
    && !(model.definition.worstCaseOnly && mayCrash(new Set([...failed, ...hardware]), left).length > 0);
}

// mostCrashes returns how much of the hardware of a bound can still crash, as failures.Most does.
function mostCrashes(bound, failed, atOnce) {
  const left = allowance(failed, atOnce);
  const hardware = mayCrash(failed, allowance(failed, true)).filter((h) => boundsOf(h).includes(bound));
  const capped = (type, n) => Math.min(n, ...left.filter((_, b) => model.bounds[b].type === type));
  const cut = (whole) => {
    const groups = new Map();
    for (const h of hardware) {
      const kind = h < model.computers ? "computer" : "device";
      const group = whole.includes(kind) ? kind : model.hardware[h].type;
      groups.set(group, (groups.get(group) ?? 0) + 1);
    }
    return [...groups].reduce((sum, [group, n]) => sum + capped(group, n), 0);
  };
  return Math.min(capped("", hardware.length), ...[[], ["computer"], ["device"], ["computer", "device"]].map(cut));
}
