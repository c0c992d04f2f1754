package audit

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/outlast/outlast/rules"
)

// WriteOpenPSA writes a fault tree in the Open-PSA Model Exchange Format. Each critical functionality has a top
// gate over its lost sets, lost-NAME, and the top gate any-loss covers all lost and conflicting sets.
// A basic event, crash-NAME, is exponential in its hardware's rate, if that is stated, over the audit's
// mission or else the reader's. An identifier keeps what it can of a name, and its label is the true name.
// The model's attributes say what the audit is about, and its label says if sets may be missing.
func (r *Result) WriteOpenPSA(w io.Writer, about Provenance) error {
	t := &faultTree{
		Writer: bufio.NewWriter(w), sys: r.Problem.System,
		taken: map[string]bool{}, next: map[string]int{}, events: make([]string, len(r.Problem.System.Hardware)), inputs: map[string]string{},
	}
	t.printf("%s<opsa-mef name=\"outlast-audit\">\n  <label>%s</label>\n  <attributes>\n", xml.Header, xmlText(r.faultTreeLabel()))
	for _, fact := range r.exportFacts(about) {
		if fact.value != "" {
			t.printf("    <attribute name=\"%s\" value=\"%s\"/>\n", fact.name, xmlText(fact.value))
		}
	}
	t.printf("  </attributes>\n  <define-fault-tree name=\"losses\">\n")

	// any-loss names the sets itself: a gate that it named would be a top gate no more.
	var all []rules.Set
	for _, f := range r.Functionalities {
		t.topGate(t.identifier("lost", f.Name), f.Name, f.Lost, f.Complete)
		all = append(all, f.Lost...)
	}
	t.topGate("any-loss", "Any lost or conflicting set", sorted(append(all, r.Conflicting...)), r.Complete)
	t.printf("  </define-fault-tree>\n  <model-data>\n")
	t.basicEvents(ratesOf(r.Problem.System), r.Options.Mission.Hours())
	t.printf("  </model-data>\n</opsa-mef>\n")
	return t.Flush()
}

func (r *Result) faultTreeLabel() string {
	label := "The minimal sets of crashes after which something critical cannot be restored."
	if !r.Complete {
		label = "INCOMPLETE: a limit cut the audit short, so sets may be missing and probabilities too low. " + label
	}
	if order := r.Options.Order; order == nil || *order != AllOrders {
		label += " Only the sets in the attribute 'considered' were looked at, so probabilities are lower bounds."
	}
	if r.Problem.Definition.Scheduler {
		label += " Sets that are only stranded by a scheduler are left out."
	}
	if len(r.Blocking) > 0 {
		label += " The model has caveats that block, so the real system may have further sets."
	}
	return label
}

// A faultTree is one being written.
type faultTree struct {
	*bufio.Writer
	sys    *rules.System
	taken  map[string]bool   // identifiers in lower case, as some readers ignore case
	next   map[string]int    // the last suffix that was given to an identifier
	events []string          // by hardware; empty for a piece that is in no set so far
	inputs map[string]string // the element that stands for a set, by the set's key
	gates  int               // of sets
}

// printf leaves an error to Flush.
func (t *faultTree) printf(format string, args ...any) { fmt.Fprintf(t, format, args...) }

func (t *faultTree) topGate(id, label string, list []rules.Set, complete bool) {
	var inputs []string
	for _, set := range list {
		if len(set) == 0 { // it is lost before any crash
			inputs = []string{`<constant value="true"/>`}
			break
		}
		inputs = append(inputs, t.input(set))
	}
	t.printf("    <define-gate name=\"%s\">\n      <label>%s</label>\n", id, xmlText(label))
	t.printf("      <attributes><attribute name=\"complete\" value=\"%t\"/></attributes>\n", complete)
	switch len(inputs) { // an or takes two inputs at least
	case 0:
		t.printf("      <constant value=\"false\"/>\n")
	case 1:
		t.printf("      %s\n", inputs[0])
	default:
		t.printf("      <or>\n        %s\n      </or>\n", strings.Join(inputs, "\n        "))
	}
	t.printf("    </define-gate>\n")
}

// input returns the element for a set that is not empty, and defines the set's gate if it is new.
func (t *faultTree) input(set rules.Set) string {
	key := string(set.AppendKey(nil))
	if input, ok := t.inputs[key]; ok {
		return input
	}
	var input string
	for _, h := range set {
		if t.events[h] == "" {
			t.events[h] = t.identifier("crash", t.sys.Hardware[h].Name)
		}
		input += `<basic-event name="` + t.events[h] + `"/>`
	}
	if len(set) > 1 {
		t.gates++
		t.printf("    <define-gate name=\"set-%d\"><and>%s</and></define-gate>\n", t.gates, input)
		input = fmt.Sprintf(`<gate name="set-%d"/>`, t.gates)
	}
	t.inputs[key] = input
	return input
}

func (t *faultTree) basicEvents(rates []*float64, missionHours float64) {
	mission, defined := "<system-mission-time/>", false
	for h, id := range t.events {
		if id == "" {
			continue
		}
		if missionHours > 0 && !defined {
			t.printf("    <define-parameter name=\"mission\" unit=\"hours\">%s</define-parameter>\n", xmlFloat(missionHours))
			mission, defined = `<parameter name="mission"/>`, true
		}
		t.printf("    <define-basic-event name=\"%s\">\n      <label>%s</label>\n", id, xmlText(t.sys.Hardware[h].Name))
		if rates[h] != nil {
			t.printf("      <exponential>%s%s</exponential>\n", xmlFloat(*rates[h]), mission)
		}
		t.printf("    </define-basic-event>\n")
	}
}

var identifierWord = regexp.MustCompile(`[A-Za-z0-9_]+`)

// identifier returns a new one. The format allows no dot, and a hyphen only between other characters.
func (t *faultTree) identifier(prefix, name string) string {
	plain := strings.Join(append([]string{prefix}, identifierWord.FindAllString(name, -1)...), "-")
	id, key := plain, strings.ToLower(plain)
	for t.taken[strings.ToLower(id)] {
		t.next[key]++
		id = plain + "-" + strconv.Itoa(t.next[key]+1)
	}
	t.taken[strings.ToLower(id)] = true
	return id
}

func xmlFloat(x float64) string {
	return `<float value="` + strconv.FormatFloat(x, 'g', -1, 64) + `"/>`
}

func xmlText(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder does not fail
	return b.String()
}
