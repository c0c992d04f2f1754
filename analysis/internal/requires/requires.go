// Package requires follows what functionalities require.
package requires

import "github.com/outlast/outlast/rules"

// Mark marks functionalities, and all that their providers require to run or to start. It goes no further from one that is marked already.
func Mark(sys *rules.System, functionalities rules.Set, marked []bool) {
	for _, f := range functionalities {
		if !marked[f] {
			marked[f] = true
			for _, s := range sys.Functionalities[f].Providers {
				Mark(sys, sys.Software[s].Required, marked)
				Mark(sys, sys.Software[s].RequiredToStart, marked)
			}
		}
	}
}

// Providers says, by component, which provide the functionalities, or anything that [Mark] reaches from them.
func Providers(sys *rules.System, functionalities rules.Set) []bool {
	marked, provides := make([]bool, len(sys.Functionalities)), make([]bool, len(sys.Software))
	Mark(sys, functionalities, marked)
	for f, needed := range marked {
		for i := 0; needed && i < len(sys.Functionalities[f].Providers); i++ {
			provides[sys.Functionalities[f].Providers[i]] = true
		}
	}
	return provides
}
