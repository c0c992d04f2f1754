package cause

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/greedy"
	"github.com/outlast/outlast/rules"
)

var seeds = flag.Int("seeds", 900, "how many random models to try")

func compile(t *testing.T, yaml string) *rules.System {
	t.Helper()
	return modeltest.System(t, yaml+"\nfailures: {bounds: [{type: computer, max: 1}]}")
}

// crowded returns a model of what compare.Random seldom has: many computers on several rails, and little room.
func crowded(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	yaml := "synchronous: true\nprotocols: [primary-backup, raft]\ncritical: [s0, s1, s2, s3, s4, s5]\n" +
		"devices: {r0: {type: rail}, r1: {type: rail}, r2: {type: rail}}\ncomputers:\n"
	for c := range 6 {
		yaml += fmt.Sprintf("  c%d: {cores: %d%s}\n", c, 2+random.IntN(5), pick("", ", power: [r0]", ", power: [r1]", ", power: [r1, r2]", ", needs: [r2]"))
	}
	yaml += "software:\n  local: {remoteUse: false" + pick("", "", ", runsOn: [c0, c2]", ", fastStarting: false", ", os: qnx") + "}\n"
	for s := range 6 {
		yaml += fmt.Sprintf("  s%d: {cores: %d%s%s}\n", s, 1+random.IntN(5),
			pick("", "", ", pinned: true", ", fastStarting: false", ", persistentState: true, deterministic: true"),
			pick("", "", ", runsOn: [c0, c1]", ", runsOn: [c1, c2, c3]", ", requires: [local]"))
	}
	return yaml + pick("", "", "apart: [{software: [s0, s1, s2], by: rail}]")
}

func TestSentences(t *testing.T) {
	const rails = `
computers: {c: {}, a: {power: [rail-a]}, b: {power: [rail-b]}}
devices: {rail-a: {}, rail-b: {}}
software: {x: {runsOn: [a, b]}}`
	for _, c := range []struct{ model, failed, want string }{
		{rails, "a rail-b", "x may run only on a and b, which are down (b with rail-b)"},
		{rails, "rail-a rail-b", "x may run only on a and b, which are down (a with rail-a; b with rail-b)"},
		{strings.Replace(rails, "[rail-a]", "[rail-b]", 1), "rail-b", "x may run only on a and b, which are down with rail-b"},
		{rails, "a b", "x may run only on a and b, which are down"},
		{
			"computers: {a: {cores: 5}, b: {cores: 5}, big: {cores: 9}}\n" +
				"software: {x: {count: 3, cores: 3, runsOn: [a, b]}}\natLeast: {x: 3}", "",
			"enough cores in sum (9 needed, 10 available), but no computer that suits holds two of x0, x1 and x2, " +
				"so only 2 of the 3 fit on a and b, the only live computers that suit",
		},
		{
			"computers: {a: {cores: 7}, b: {cores: 7}}\n" +
				"software: {x: {count: 2, cores: 4, requires: [y]}, y: {count: 3, cores: 2}}\natLeast: {x: 2, y: 3}", "",
			"enough cores in sum (14 needed, 14 available), but x0, x1, y0, y1 and y2 need 14 cores, and whole copies can fill at most 12 on a and b",
		},
	} {
		sys := compile(t, c.model+"\ncritical: [x]")
		state := rules.State{Failed: reader{sys: sys}.hardware(strings.ReplaceAll(c.failed, " ", ", "))}
		if why := Find(sys, state, FromScratch); why == nil || why.Text != c.want {
			t.Errorf("got %+v, want %q", why, c.want)
		}
	}
}

func TestAProviderThatCanBeStartedNeitherNearNorFar(t *testing.T) {
	sys := compile(t, `
computers: {a: {}, b: {}, c: {}}
software: {vote: {fastStarting: false}, local: {remoteUse: false, runsOn: [a, c], startRequires: [vote]}, x: {requires: [local], runsOn: [b, c]}}
critical: [x]
placement: {vote: {instances: [a]}, local: {instances: [a]}}`)
	why := Find(sys, sys.RemoveDead(sys.Start, rules.Set{0}), AfterCrash)
	if why == nil || !strings.HasPrefix(why.Text, "x on b requires local, but starting local on c needs vote (startRequires)") {
		t.Errorf("got %+v", why)
	}
}

// A reader holds a sentence against the state that it is about.
type reader struct {
	sys     *rules.System
	state   rules.State
	live    []bool
	freedom Freedom
}

func (r reader) hardware(list string) (set rules.Set) {
	for name := range strings.SplitSeq(strings.ReplaceAll(list, " and ", ", "), ", ") {
		if h, ok := r.sys.HardwareNamed(name); ok {
			set = set.With(h)
		}
	}
	return set
}

func (r reader) software(name string) (*rules.Software, *rules.Deployment) {
	s, _ := r.sys.SoftwareNamed(name)
	return &r.sys.Software[s], &r.state.Placement[s]
}

// allowed returns the computers that are compatible with a component.
func (r reader) allowed(name string) (set rules.Set) {
	sw, _ := r.software(name)
	for c, ok := range sw.Allowed {
		if ok {
			set = append(set, c)
		}
	}
	return set
}

// downWith reports whether the crashes of the culprits alone take each of the list down, and each has a part in it.
func (r reader) downWith(list, culprits string) bool {
	crashed := r.hardware(culprits)
	return len(crashed.Minus(r.state.Failed)) == 0 && !slices.ContainsFunc(r.hardware(list), func(h int) bool {
		return r.sys.Live(crashed)[h] || slices.ContainsFunc(crashed, func(culprit int) bool { return !r.supplies(culprit, h) })
	})
}

func (r reader) supplies(supplier, h int) bool {
	return slices.ContainsFunc(r.sys.Hardware[h].Power.Union(r.sys.Hardware[h].Needs), func(p int) bool { return p == supplier || r.supplies(supplier, p) })
}

func (r reader) dependsOn(name, root string, depth int) bool {
	return depth < len(r.sys.Software) && slices.ContainsFunc(r.sys.Software, func(sw rules.Software) bool {
		return (sw.Provides == name || depth == 0 && sw.Name == name) &&
			slices.ContainsFunc(sw.Requires, func(f string) bool { return f == root || r.dependsOn(f, root, depth+1) })
	})
}

// has reports whether the computers have that much of some resource in all.
func (r reader) has(computers rules.Set, amount string) bool {
	return slices.ContainsFunc(r.sys.Resources, func(resource rules.Resource) bool {
		var sum int64
		for _, c := range computers {
			for _, limit := range resource.LimitsOn[c] {
				sum += r.sys.Limits[limit].Capacity
			}
		}
		return phrase.Number(&resource, sum) == amount
	})
}

func (r reader) deviceType(name string) *rules.DeviceType {
	return &r.sys.DeviceTypes[slices.IndexFunc(r.sys.DeviceTypes, func(t rules.DeviceType) bool { return t.Name == name })]
}

func (r reader) network() *rules.Network { return r.sys.Network(r.state.Failed) }

// apart reports whether nothing in one list reaches anything in the other.
func (r reader) apart(list, other string) bool {
	return !slices.ContainsFunc(r.hardware(list), func(a int) bool {
		return slices.ContainsFunc(r.hardware(other), func(b int) bool { return r.network().Reaches(a, b) })
	})
}

// fences reports whether the sentence may be about what is left once a leader has had computers reset.
func (r reader) fences() bool {
	return (r.freedom == AfterCrash || r.freedom == AfterRecovery) &&
		slices.ContainsFunc(r.sys.Leaders(r.state.Failed), func(l rules.Leader) bool { return len(l.Fenced) > 0 })
}

func number(s string) int { n, _ := strconv.Atoi(s); return n }

// claims maps the patterns of sentences to what must then be true. NAME is a name, and LIST a list of them.
var claims = map[string]func(r reader, m []string) bool{
	`(?:on|from|needs) LIST, which (?:is|are) down`:           func(r reader, m []string) bool { return r.hardware(m[1]).Count(r.live) == 0 },
	`(?:on|from|needs) LIST, which (?:is|are) down with LIST`: func(r reader, m []string) bool { return r.downWith(m[1], m[2]) },
	`(?:down \(|; )LIST with LIST[;)]`:                        func(r reader, m []string) bool { return r.downWith(m[1], m[2]) },
	`NAME may run only on LIST, which`:                        func(r reader, m []string) bool { return r.allowed(m[1]).Equal(r.hardware(m[2])) },
	`no computer meets the .*? of NAME`:                       func(r reader, m []string) bool { return len(r.allowed(m[1])) == 0 },
	`no computer is live`:                                     func(r reader, _ []string) bool { return !slices.Contains(r.live[:len(r.sys.Computers)], true) },
	`NAME depends on NAME`:                                    func(r reader, m []string) bool { return r.dependsOn(m[1], m[2], 0) },
	`NAME needs [^,]*, and no live computer that it may run on has`: func(r reader, m []string) bool {
		s, _ := r.sys.SoftwareNamed(m[1])
		return !slices.ContainsFunc(r.allowed(m[1]).Among(r.live), func(c int) bool { return r.sys.Load(nil).Fits(s, c) })
	},
	`(?:no copy of|does not run|the state of) NAME`: func(r reader, m []string) bool {
		_, d := r.software(m[1])
		return d.Instances.Union(d.Members).Count(r.live) == 0
	},
	`NAME is live, and it cannot be started`: func(r reader, m []string) bool {
		sw, _ := r.software(m[1])
		return !sw.Startable(r.freedom == AfterRecovery)
	},
	`NAME (has persistent state and|is not resumable and has) no protocol that it may use \(([^)]*)`: func(r reader, m []string) bool {
		sw, _ := r.software(m[1])
		return len(sw.MayUse) == 0 && sw.Stateful() && sw.PersistentState == strings.HasPrefix(m[2], "has") &&
			!(strings.Contains(m[3], "not synchronous") && r.sys.Model.Synchronous) && !(strings.Contains(m[3], "not deterministic") && sw.Deterministic)
	},
	`(\d+) of the (\d+) members of NAME \w+ live, and NAME needs (\d+)`: func(r reader, m []string) bool {
		_, d := r.software(m[3])
		p := r.sys.Protocols[d.Protocol]
		return number(m[1]) == d.Members.Count(r.live) && number(m[2]) == len(d.Members) &&
			m[4] == p.Name && number(m[5]) == p.ProgressQuorum.Of(len(d.Members)) && number(m[1]) < number(m[5])
	},
	`the primary of NAME, NAME, is down`: func(r reader, m []string) bool {
		_, d := r.software(m[1])
		return r.freedom == AsItIs && r.sys.Hardware[d.Primary].Name == m[2] && !r.live[d.Primary]
	},
	`type NAME, and could get one only from LIST, which`: func(r reader, m []string) bool {
		return slices.ContainsFunc(r.sys.DeviceTypes, func(t rules.DeviceType) bool {
			return t.Name == m[1] && t.StandAlone.Union(t.BuiltInto).Equal(r.hardware(m[2]))
		})
	},
	`NAME lacks (?:a device of type \S+|\S+ \(which[^)]*\)|[^;]*? or [^;]*?) on LIST`: func(r reader, m []string) bool {
		s, _ := r.sys.SoftwareNamed(m[1])
		return r.freedom == FromScratch || !slices.ContainsFunc(r.hardware(m[2]), func(c int) bool { return r.sys.Availability(r.state).CanRun(s, c) })
	},
	`NAME \(which must run on the same computer\)`: func(r reader, m []string) bool {
		return slices.ContainsFunc(r.sys.Software, func(sw rules.Software) bool { return sw.Provides == m[1] && !sw.RemoteUse })
	},
	`(?:no provider|(?:only|at most) (\d+) of the \d+ providers) of NAME can serve( \w)?`: func(r reader, m []string) bool {
		f := r.sys.Functionalities[slices.IndexFunc(r.sys.Functionalities, func(f rules.Functionality) bool { return f.Name == m[2] })]
		return number(m[1]) < f.AtLeast && (m[3] != "" || len(f.Providers.Where(r.sys.Availability(r.state).Serves)) <= number(m[1]))
	},
	`, and LIST(?:, the only live computers? that suits?,)? ha(?:s|ve) (\S+): \S+ short`: func(r reader, m []string) bool {
		computers := r.hardware(m[1])
		return computers.Count(r.live) == len(computers) && r.has(computers, m[2])
	},
	`the (\d+) live computers`: func(r reader, m []string) bool {
		return len(slices.DeleteFunc(slices.Clone(r.live[:len(r.sys.Computers)]), func(up bool) bool { return !up })) == number(m[1])
	},
	`takes (\d+) (computers|domains)(?: of type (\S+))?, and only (\d+) .*left: LIST`: func(r reader, m []string) bool {
		left := r.hardware(m[5])
		return number(m[1]) > number(m[4]) && len(left) == number(m[4]) && !slices.ContainsFunc(left, func(h int) bool {
			return !r.live[h] || m[2] == "computers" && h >= len(r.sys.Computers) || m[3] != "" && r.sys.Hardware[h].Type != m[3]
		})
	},
	`(?:but no computer holds \w+ of .*|the most that is free is \S+), (?:so only .* fits? )?on [^;]*`: func(_ reader, m []string) bool {
		return !strings.Contains(m[0], "the only live")
	},
	`NAME needs (\d+) devices of type NAME, and (\w+) (?:is|are) live`: func(r reader, m []string) bool {
		sw, _ := r.software(m[1])
		return sw.DeviceCounts[m[3]] == number(m[2]) && r.deviceType(m[3]).StandAlone.Count(r.live) == number(m[4]) && number(m[4]) < number(m[2])
	},
	`of type NAME, and NAME has (\w+) within reach`: func(r reader, m []string) bool {
		t, c := r.deviceType(m[1]), r.hardware(m[2])[0]
		most := t.On(c) + len(t.StandAlone.Where(func(h int) bool { return r.network().Reaches(c, h) }))
		return number(m[3]) == most || number(m[3]) < most && r.fences()
	},
	`(?:on|needs) LIST, which NAME does not reach`: func(r reader, m []string) bool { return r.apart(m[1], m[2]) || r.fences() },
	`NAME no longer reaches LIST`:                  func(r reader, m []string) bool { return r.apart(m[1], m[2]) },
	`with LIST down, the network is cut in two: LIST on one side, LIST on the other`: func(r reader, m []string) bool {
		return r.hardware(m[1]).Count(r.live) == 0 && r.apart(m[2], m[3])
	},
	`NAME goes on running on NAME, which is cut off and not fenced`: func(r reader, m []string) bool {
		_, d := r.software(m[1])
		c := r.hardware(m[2])[0]
		return r.live[c] && !r.sys.Computers[c].Fenced && d.Instances.Union(d.Members).Has(c)
	},
	`(?:starting|moving) NAME (?:on|to) NAME needs NAME \(startRequires`: func(r reader, m []string) bool {
		sw, _ := r.software(m[1])
		f := slices.IndexFunc(r.sys.Functionalities, func(f rules.Functionality) bool { return f.Name == m[3] })
		return sw.RequiredToStart.Has(f) && (!r.sys.Availability(r.state).Usable(f, r.hardware(m[2])[0]) || r.fences())
	},
	`NAME is interrupted, and within: 0`: func(r reader, m []string) bool {
		d, ok := r.sys.Model.Within[m[1]]
		return ok && d == 0 && r.freedom == AfterCrash
	},
	`NAME (?:is|are) pinned`: func(r reader, m []string) bool { sw, _ := r.software(m[1]); return sw.Pinned },
	`NAME can be neither moved nor restarted`: func(r reader, m []string) bool {
		sw, d := r.software(m[1])
		return !sw.Startable(r.freedom == AfterRecovery) && (!sw.Movable() || d.Instances.Count(r.live) == 0)
	},
}

func TestSentencesAreTrue(t *testing.T) {
	const name = `[\w-]+`
	expand := strings.NewReplacer("NAME", "("+name+")", "LIST", "((?:"+name+", )*"+name+" and "+name+"|"+name+")")
	patterns, used := map[string]*regexp.Regexp{}, map[string]bool{}
	for pattern := range claims {
		patterns[pattern] = regexp.MustCompile(expand.Replace(pattern))
	}
	seen := map[string]bool{}
	for seed := range uint64(*seeds) {
		p, err := compare.Random(seed).Problem()
		if err != nil {
			t.Fatal(err)
		}
		sys, random := p.System, rand.New(rand.NewPCG(seed, 0))
		if random.IntN(3) == 0 {
			sys = compile(t, crowded(random))
		}
		placer := greedy.New(sys, rules.Definition{}, counting.New(sys, rules.Definition{}), greedy.WorstFit)
		start, found := placer.Propose(t.Context(), counting.Question{Depth: 1}, 0).Found()
		if !found || sys.Valid(rules.State{Placement: start}) != nil { // a proposal is only a guess
			start = make(rules.Placement, len(sys.Software))
		}
		state := rules.State{Placement: start}
		clear(seen)
		for _, h := range random.Perm(len(sys.Hardware)) {
			state = sys.After(state, rules.Event{Hardware: rules.Set{h}})
			for freedom := range FromScratch + 1 {
				why := Find(sys, state, freedom)
				if why == nil || seen[why.Text] || strings.Contains(why.Text, " more") { // a list was cut short
					continue
				}
				seen[why.Text] = true
				for pattern, holds := range claims {
					for _, m := range patterns[pattern].FindAllStringSubmatch(why.Text, -1) {
						if used[pattern] = true; !holds(reader{sys, state, sys.Live(state.Failed), freedom}, m) {
							t.Fatalf("seed %d, with %v failed: %q is not true in %q of\n%s", seed, sys.HardwareNames(state.Failed), m[0], why.Text, sys.Model.YAML())
						}
					}
				}
			}
		}
	}
	for pattern := range claims {
		if !used[pattern] {
			t.Errorf("no sentence said %s", pattern)
		}
	}
}
