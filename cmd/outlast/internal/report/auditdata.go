package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// auditData is what the script of an audit's page looks things up in.
type auditData struct {
	Words     vocabulary      `json:"words"`
	Complete  bool            `json:"complete"`
	Computers int             `json:"computers"` // they come first in Hardware
	Hardware  []auditHardware `json:"hardware"`
	Picture   domain          `json:"picture"`
	// Sets has each set of crashes once, and the rest refers to them by index. Set h is hardware h alone.
	Sets []rules.Set `json:"sets"`
	// Down and CutOff say, by set, what other hardware goes with it.
	Down            map[int]rules.Set    `json:"down"`
	CutOff          map[int]cutOff       `json:"cutOff"`
	Functionalities []auditFunctionality `json:"functionalities,omitempty"`
	Conflicting     []int                `json:"conflicting,omitempty"`
	Probability     *probabilityData     `json:"probability,omitempty"`
	Findings        []findingData        `json:"findings,omitempty"`

	sys      *rules.System
	setIndex map[string]int
	supplies []bool // by hardware: something needs it, or has power from it
}

type auditHardware struct {
	Name   string   `json:"name"`
	Type   string   `json:"type"`
	Copies []string `json:"copies,omitempty"`
	// Skipped says that the audit did not consider its crash.
	Skipped bool `json:"skipped,omitempty"`
}

// cutOff is the live hardware that is out of reach of the computer which reaches most.
type cutOff struct {
	From     int       `json:"from"`
	Hardware rules.Set `json:"hardware"`
}

type auditFunctionality struct {
	Name        string           `json:"name"`
	UpTo        *int             `json:"upTo,omitempty"`
	Lost        []int            `json:"lost,omitempty"`
	Stranded    []int            `json:"stranded,omitempty"`
	Undecided   []int            `json:"undecided,omitempty"`
	Interrupted []int            `json:"interrupted,omitempty"`
	Probability *probabilityData `json:"probability,omitempty"`
}

type probabilityData struct {
	Value  float64 `json:"value"`
	AtMost float64 `json:"atMost"`
	// Importance has rows of hardware, Fussell-Vesely and Birnbaum.
	Importance [][3]float64 `json:"importance,omitempty"`
}

type findingData struct {
	ID      string      `json:"id"`
	Kind    audit.Kind  `json:"kind"`
	Cause   audit.Cause `json:"cause,omitempty"`
	Subject string      `json:"subject"`
	Where   string      `json:"where,omitempty"`
	Sets    []int       `json:"sets,omitempty"`
	Also    []string    `json:"also,omitempty"`
	Text    string      `json:"text"`
	Fix     *fixData    `json:"fix,omitempty"`
	Known   bool        `json:"known,omitempty"`
	Reason  string      `json:"reason,omitempty"`
}

type fixData struct {
	Text    string      `json:"text"`
	Checked bool        `json:"checked,omitempty"`
	Patches []patchData `json:"patches,omitempty"`
}

type patchData struct {
	Title string `json:"title"`
	Body  string `json:"body"`
}

func newAuditData(r *audit.Result, words vocabulary) *auditData {
	sys := r.Problem.System
	d := &auditData{
		Words: words, Complete: r.Complete, Computers: len(sys.Computers), Picture: newDomains(sys),
		Down: map[int]rules.Set{}, CutOff: map[int]cutOff{}, Probability: newProbabilityData(r.Probability),
		sys: sys, setIndex: map[string]int{}, supplies: make([]bool, len(sys.Hardware)),
	}
	for _, hw := range sys.Hardware {
		for _, supplier := range slices.Concat(hw.Needs, hw.Power) {
			d.supplies[supplier] = true
		}
	}
	considered := r.ConsideredAlone()
	for h, hw := range sys.Hardware {
		d.Hardware = append(d.Hardware, auditHardware{Name: hw.Name, Type: hw.Type, Skipped: !considered.Has(h)})
		d.addSet(rules.Set{h})
	}
	d.addCopies(r.Start)
	for _, f := range r.Functionalities {
		row := auditFunctionality{
			Name: f.Name, Probability: newProbabilityData(f.Probability),
			Lost: d.addSets(f.Lost), Stranded: d.addSets(f.Stranded), Undecided: d.addSets(f.Undecided), Interrupted: d.addSets(f.Interrupted),
		}
		if upTo := sys.Functionalities[f.Index].UpTo; upTo != math.MaxInt {
			row.UpTo = &upTo
		}
		d.Functionalities = append(d.Functionalities, row)
	}
	d.Conflicting = d.addSets(r.Conflicting)
	for i := range r.Findings {
		d.addFinding(&r.Findings[i])
	}
	return d
}

func (d *auditData) addCopies(start rules.Placement) {
	for s, deployment := range start {
		if sw := &d.sys.Software[s]; !onlyCounts(sw) {
			for _, c := range slices.Concat(deployment.Instances, deployment.Members) {
				d.Hardware[c].Copies = append(d.Hardware[c].Copies, sw.Name)
			}
		}
	}
}

// onlyCounts recognises a component such as db-0@db, by which an import counts a pod towards a second functionality.
func onlyCounts(sw *rules.Software) bool {
	return strings.Contains(sw.Name, "@"+sw.Provides) && sw.Provides != "" && sw.Cores == 0 && sw.RAM == 0 && len(sw.Resources) == 0
}

func (d *auditData) addSets(sets []rules.Set) (indices []int) {
	for _, set := range sets {
		indices = append(indices, d.addSet(set))
	}
	return indices
}

func (d *auditData) addSet(set rules.Set) int {
	key := string(set.AppendKey(nil))
	if i, ok := d.setIndex[key]; ok {
		return i
	}
	i := len(d.Sets)
	d.setIndex[key], d.Sets = i, append(d.Sets, append(rules.Set{}, set...)) // never null
	if !d.sys.Networked && set.Count(d.supplies) == 0 {
		return i
	}
	live := d.sys.Live(set)
	for h := range live {
		if !live[h] && !set.Has(h) {
			d.Down[i] = append(d.Down[i], h)
		}
	}
	if d.sys.Networked {
		if least := leastCutOff(d.sys, set, live); len(least.Hardware) > 0 {
			d.CutOff[i] = least
		}
	}
	return i
}

func leastCutOff(sys *rules.System, failed rules.Set, live []bool) (least cutOff) {
	for i, leader := range sys.Leaders(failed) {
		if leader.Computer == rules.None {
			break
		}
		c := cutOff{From: leader.Computer}
		for h := range live {
			if live[h] && len(sys.Hardware[h].Links) > 0 && !leader.Reached[h] {
				c.Hardware = append(c.Hardware, h)
			}
		}
		if i == 0 || len(c.Hardware) < len(least.Hardware) {
			least = c
		}
	}
	return least
}

func newProbabilityData(p *audit.Probability) *probabilityData {
	if p == nil {
		return nil
	}
	data := &probabilityData{Value: p.Value, AtMost: p.AtMost}
	for _, i := range p.Importance {
		data.Importance = append(data.Importance, [3]float64{float64(i.Hardware), i.FussellVesely, i.Birnbaum})
	}
	return data
}

func (d *auditData) addFinding(f *audit.Finding) {
	row := findingData{
		ID: f.ID, Kind: f.Kind, Cause: f.Cause, Subject: f.Subject, Where: whereFound(f),
		Sets: d.addSets(f.Sets), Also: f.Also, Text: f.Text, Known: f.Known, Reason: f.Reason,
	}
	if f.Kind == audit.Room {
		row.Cause = "" // every pool has such a finding, however much room it has
	}
	if f.Fix != nil {
		row.Fix = &fixData{Text: f.Fix.Text, Checked: f.Fix.Checked}
		for _, p := range f.Fix.Patches {
			title := "Patch for " + objectName(p.Object)
			if p.Create {
				title = "New " + objectName(p.Object)
			}
			row.Fix.Patches = append(row.Fix.Patches, patchData{title, p.Body})
		}
	}
	d.Findings = append(d.Findings, row)
}

func objectName(o models.Origin) string {
	return o.Kind + " " + strings.TrimPrefix(o.Namespace+"/"+o.Name, "/")
}

// whereFound names the object that a finding is about, or else its place in the model.
func whereFound(f *audit.Finding) string {
	switch o := f.Origin; {
	case o.Kind != "" && o.Line > 0 && o.File != "":
		return fmt.Sprintf("%s, %s:%d", objectName(o), o.File, o.Line)
	case o.Kind != "":
		return objectName(o)
	case f.Pos.Line > 0:
		return f.Pos.String()
	}
	return ""
}

func (d *auditData) size() string {
	parts := []string{text.Count(d.Computers, d.Words.Computer, d.Words.Computer+"s")}
	if devices := d.Hardware[d.Computers:]; len(devices) > 0 {
		word := "device"
		if !slices.ContainsFunc(devices, func(h auditHardware) bool { return h.Type != "zone" }) {
			word = "zone"
		}
		parts = append(parts, text.Count(len(devices), word, word+"s"))
	}
	copies := 0
	for _, h := range d.Hardware {
		copies += len(h.Copies)
	}
	return strings.Join(append(parts, text.Count(copies, d.Words.Copy, d.Words.Copies),
		text.Count(len(d.Functionalities), "critical "+d.Words.Functionality, "critical "+d.Words.Functionalities)), " · ")
}
