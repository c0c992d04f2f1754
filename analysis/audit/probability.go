package audit

import (
	"context"
	"fmt"
	"math"

	"github.com/outlast/outlast/analysis/audit/internal/cuts"
	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// ratesOf returns the rate of each piece of hardware, as the model states it.
func ratesOf(sys *rules.System) []*float64 {
	list := make([]*float64, 0, len(sys.Hardware))
	eachEntry(sys.Model, func(_ string, hw *models.Hardware) {
		for range max(1, hw.Count) {
			list = append(list, hw.Rate)
		}
	})
	return list
}

// eachEntry visits a model's hardware in the order of [rules.System.Hardware].
func eachEntry(m *models.Model, visit func(section string, hw *models.Hardware)) {
	for i := range m.Computers {
		visit("computers", &m.Computers[i].Hardware)
	}
	for i := range m.Devices {
		visit("devices", &m.Devices[i])
	}
}

// checkRates refuses hardware without a rate.
func checkRates(sys *rules.System) error {
	const mostNamed = 10
	var problems models.Problems
	lacking := 0
	eachEntry(sys.Model, func(section string, hw *models.Hardware) {
		if hw.Rate != nil {
			return
		}
		if lacking++; lacking <= mostNamed {
			problems = append(problems, models.Problem{
				Pos:     sys.Model.Pos(section, hw.Name),
				Message: hw.Name + " has no rate, which a mission needs (rate: 0 says that it never fails)",
			})
		}
	})
	if lacking == 0 {
		return nil
	} else if lacking > mostNamed {
		problems[mostNamed-1].Message += fmt.Sprintf("; nor have %d more", lacking-mostNamed)
	}
	return problems
}

// neverFails reports whether a piece has the rate 0 and no bound covers it.
func neverFails(sys *rules.System, h int) bool {
	if len(sys.Hardware[h].Bounds) > 0 {
		return false
	}
	zero := false
	eachEntry(sys.Model, func(_ string, hw *models.Hardware) {
		if pieces := max(1, hw.Count); h >= 0 && h < pieces {
			zero = hw.Rate != nil && *hw.Rate == 0
		}
		h -= max(1, hw.Count)
	})
	return zero
}

// addProbabilities makes the audit incomplete where the sets are too many to weigh together.
func (r *Result) addProbabilities(ctx context.Context, q sets.Question) error {
	hazard := make([]float64, len(q.Problem.System.Hardware))
	for h, rate := range ratesOf(q.Problem.System) {
		if rate == nil {
			return checkRates(q.Problem.System)
		}
		hazard[h] = *rate * r.Options.Mission.Hours()
	}
	lost := make([]sets.Minimal, len(r.Functionalities))
	for i := range lost {
		lost[i] = sets.Minimal{Sets: r.Functionalities[i].Lost, Unsure: !r.Functionalities[i].Complete || r.schedulerRestores}
	}
	each, all := cuts.Chances(ctx, q, hazard, lost, sets.Minimal{Sets: r.Conflicting, Unsure: !r.Complete || r.schedulerRestores})
	r.Probability, r.Complete = probabilityOf(all), r.Complete && !all.Partial
	for i, chance := range each {
		fn := &r.Functionalities[i]
		fn.Probability, fn.Complete = probabilityOf(chance), fn.Complete && !chance.Partial
		r.Complete = r.Complete && fn.Complete
	}
	return nil
}

func probabilityOf(chance cuts.Chance) *Probability {
	p := &Probability{Value: chance.Value, AtMost: chance.AtMost}
	for _, entry := range chance.Importance {
		p.Importance = append(p.Importance, Importance(entry))
	}
	return p
}

// crashedByEnd returns the probability that a piece crashes during the mission, or NaN without a rate.
func (r *Result) crashedByEnd(rate *float64) float64 {
	if rate == nil {
		return math.NaN()
	}
	return -math.Expm1(-*rate * r.Options.Mission.Hours())
}
