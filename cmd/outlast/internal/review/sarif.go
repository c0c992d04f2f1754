package review

import (
	"encoding/json"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"

	"github.com/outlast/outlast/analysis/audit"
)

// fingerprintKey names the finding's id among the partial fingerprints.
const fingerprintKey = "outlastFinding/v1"

type rule struct {
	kind               audit.Kind
	level, description string
}

var sarifRules = []rule{
	{audit.Lost, "error", "After a crash, nothing can bring a critical functionality back in time."},
	{audit.Stranded, "error", "After a crash, a scheduler can come to rest without a critical functionality."},
	{audit.Conflicting, "error", "After a crash, the critical functionalities cannot all be restored together."},
	{audit.ControlPlane, "warning", "The control plane has no vote to spare."},
	{audit.Budget, "warning", "No drain can meet a disruption budget."},
	{audit.Interrupted, "note", "A crash interrupts a critical functionality."},
	{audit.Room, "note", "How near a pool of nodes is to not fitting its pods."},
}

// SARIF writes a log in SARIF 2.1.0, with a result for each finding.
func SARIF(w io.Writer, s Subject) error {
	driver := sarif.NewToolComponent().WithName("outlast").WithVersion(s.About.Version).WithInformationURI("https://github.com/outlast/outlast")
	for _, r := range sarifRules {
		description := sarif.NewMultiformatMessageString().WithText(r.description)
		driver.AddRule(sarif.NewReportingDescriptor().WithID(string(r.kind)).WithShortDescription(description).WithFullDescription(description).
			WithHelp(description).WithDefaultConfiguration(sarif.NewReportingConfiguration().WithEnabled(true).WithLevel(r.level)))
	}
	run := sarif.NewRun().WithTool(sarif.NewTool().WithDriver(driver)).AddInvocation(s.invocation())
	run.Results = make([]*sarif.Result, len(s.Findings))
	for i, f := range s.Findings {
		run.Results[i] = s.result(f)
	}
	run.Properties = sarif.NewPropertyBag().Add("about", s.About).Add("considered", s.considered()).Add("complete", s.Complete)
	log := sarif.NewReport()
	log.Runs = append(log.Runs, run)
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(log)
}

// invocation has what is no result. That includes findings that are gone: code scanning would open an alert for an absent result.
func (s Subject) invocation() *sarif.Invocation {
	invocation := sarif.NewInvocation().WithExecutionSuccessful(s.completeOrAccepted())
	notify := func(level, sentence string) {
		invocation.AddToolExecutionNotification(sarif.NewNotification().WithLevel(level).WithMessage(message(sentence)))
	}
	if s.Open.AllAccepted() {
		notify("warning", s.incomplete())
	} else if !s.Complete {
		notify("error", s.incomplete())
	}
	for _, c := range s.Blocking {
		notify("warning", "The caveat "+c.ID+" blocks a pass: "+c.Text)
	}
	if s.Comparison != nil {
		for _, e := range s.Comparison.Gone {
			notify("note", "In the baseline, and now gone: "+e.ID)
		}
	}
	return invocation
}

func (s Subject) result(f audit.Finding) *sarif.Result {
	sentences := s.sentences(f)
	if f.Fix != nil {
		sentences = append(sentences, fixSentence(f.Fix))
	}
	result := sarif.NewResult().WithRuleID(string(f.Kind)).WithMessage(message(strings.Join(sentences, " "))).AddLocation(location(f))
	if i := slices.IndexFunc(sarifRules, func(r rule) bool { return r.kind == f.Kind }); i >= 0 {
		result.RuleIndex, result.Level = i, sarifRules[i].level
	}
	result.PartialFingerprints = map[string]string{fingerprintKey: f.ID}
	result.Properties = sarif.NewPropertyBag().Add("cause", f.Cause).Add("scope", f.Scope)
	switch {
	case f.Known:
		suppression := sarif.NewSuppression().WithKind("external").WithStatus("accepted")
		if f.Reason != "" {
			suppression.WithJustification(f.Reason)
		}
		result.WithBaselineState("unchanged").AddSuppression(suppression)
	case s.Comparison != nil:
		result.WithBaselineState("new")
	}
	return result
}

func location(f audit.Finding) *sarif.Location {
	location := sarif.NewLocation().AddLogicalLocation(sarif.NewLogicalLocation().WithFullyQualifiedName(f.Subject).WithKind("resource"))
	at := f.Location()
	if at.File == "" || strings.HasPrefix(at.File, "<") { // standard input, or a live cluster
		return location
	}
	physical := sarif.NewPhysicalLocation().WithArtifactLocation(sarif.NewArtifactLocation().WithURI(fileURI(at.File)))
	if at.Line > 0 {
		physical.WithRegion(sarif.NewRegion().WithStartLine(at.Line))
	}
	return location.WithPhysicalLocation(physical)
}

// fileURI is relative for a file under the working folder, as code scanning matches it with the repository's.
func fileURI(path string) string {
	if folder, err := os.Getwd(); err == nil {
		if relative, err := filepath.Rel(folder, path); err == nil && filepath.IsLocal(relative) {
			path = relative
		}
	}
	uri := url.URL{Path: filepath.ToSlash(filepath.Clean(path))}
	if filepath.IsAbs(path) {
		uri.Scheme = "file"
	}
	return uri.String()
}

// In a message, braces would be placeholders and brackets a link.
var messageEscapes = strings.NewReplacer("{", "{{", "}", "}}", "[", `\[`, "]", `\]`, `\`, `\\`)

func message(plain string) *sarif.Message {
	return sarif.NewMessage().WithText(messageEscapes.Replace(oneLine(plain)))
}
