package explain

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// mendNetwork tries to bridge the cut in the losing history, and to fence all computers.
func (w *mendSearch) mendNetwork(ctx context.Context) {
	if !w.Base.System.Networked {
		return
	}
	network := w.Base.System.Network(w.crashed)
	w.letDevicesForward(ctx)
	w.offerSome(ctx, 2, w.newLinks(network))
	w.offerSome(ctx, 1, w.secondPaths(network))
	if unfenced := where(w.model.Computers, func(c models.Computer) bool { return !c.Fenced }); len(unfenced) > 1 {
		w.offer(ctx, whatif.Edit{
			Words: "have every computer reset when it is cut off (fenced: true)", Path: []string{"computers", unfenced[0].Name, "fenced"},
			Apply: func(m *models.Model) {
				for i := range m.Computers {
					m.Computers[i].Fenced = true
				}
			},
		})
	}
}

// letDevicesForward tries forwards on all the devices that look like switches and lack it.
func (w *mendSearch) letDevicesForward(ctx context.Context) {
	sys := w.Base.System
	var names []string
	for _, h := range cause.NotForwarding(sys, w.Base.Failed).Union(cause.NotForwarding(sys, w.crashed)) {
		names = append(names, sys.Hardware[h].Entry)
	}
	if names = slices.Compact(names); len(names) == 0 {
		return
	}
	w.offerValid(ctx, whatif.Edit{
		Words: "let " + text.And(names) + " pass traffic on (forwards: true)", Path: []string{"devices", names[0], "forwards"}, Subject: names[0],
		Apply: func(m *models.Model) {
			for i := range m.Devices {
				m.Devices[i].Forwards = m.Devices[i].Forwards || slices.Contains(names, m.Devices[i].Name)
			}
		},
	})
}

// offerSome lists the first few edits that work, of the first dozen.
func (w *mendSearch) offerSome(ctx context.Context, wanted int, edits []whatif.Edit) {
	const mostTried = 12
	for _, e := range edits[:min(len(edits), mostTried)] {
		if wanted > 0 && w.offerValid(ctx, e) {
			wanted--
		}
	}
}

// newLinks returns links between live hardware that is out of each other's reach. Those that
// join two switches come first, then those that join two computers, then the rest.
func (w *mendSearch) newLinks(network *rules.Network) (edits []whatif.Edit) {
	sys, entries := w.Base.System, whatif.Hardware(w.model)
	entryOf := func(h int) int {
		return slices.IndexFunc(entries, func(e *models.Hardware) bool { return e.Name == sys.Hardware[h].Entry })
	}
	const mostPairs = 1000
	var byRank [3][][2]int
	live := upTo(len(sys.Hardware)).Among(network.Live)
	for i, a := range live {
		for _, b := range live[i+1:] {
			rank := 2
			switch first, second := sys.Hardware[a].Forwards, sys.Hardware[b].Forwards; {
			case network.Reaches(a, b), a >= len(sys.Computers) && !first && !second:
				continue
			case first && second:
				rank = 0
			case b < len(sys.Computers):
				rank = 1
			}
			if len(byRank[rank]) < mostPairs {
				byRank[rank] = append(byRank[rank], [2]int{a, b})
			}
		}
	}
	seen := map[string]bool{}
	for _, pair := range slices.Concat(byRank[:]...) {
		// A link is written in an entry, and then holds for all that the entry makes.
		slices.SortStableFunc(pair[:], func(a, b int) int { return cmp.Compare(entries[entryOf(a)].Count, entries[entryOf(b)].Count) })
		i, to := entryOf(pair[0]), sys.Hardware[pair[1]].Name
		from := entries[i]
		words := fmt.Sprintf("link %s to %s (links)", each(from.Name, from.Count), to)
		if i == entryOf(pair[1]) {
			if to, words = from.Name, fmt.Sprintf("link each %s straight to every other (links)", from.Name); from.Count == 2 {
				words = fmt.Sprintf("link %s0 to %[1]s1 (links)", from.Name)
			}
		}
		if !seen[words] {
			seen[words], edits = true, append(edits, whatif.Edit{
				Words: words, Path: hardwarePath(w.model, i, "links"), Subject: from.Name,
				Apply: func(m *models.Model) { whatif.Hardware(m)[i].Links = append(slices.Clone(from.Links), to) },
			})
		}
	}
	return edits
}

// secondPaths returns a twin of each switch or cable that is down, and then each computer as a relay.
func (w *mendSearch) secondPaths(network *rules.Network) (edits []whatif.Edit) {
	sys := w.Base.System
	for i, d := range w.model.Devices {
		if d.Forwards && slices.ContainsFunc(upTo(len(sys.Hardware)), func(h int) bool { return sys.Hardware[h].Entry == d.Name && !network.Live[h] }) {
			e := whatif.AddDevice(w.model, i)
			e.Words = "lay a second path: " + e.Words
			edits = append(edits, e)
		}
	}
	for i, c := range w.model.Computers {
		if !c.Forwards && slices.ContainsFunc(sys.Hardware, func(hw rules.Hardware) bool { return hw.Entry == c.Name && len(hw.Links) > 1 }) {
			edits = append(edits, whatif.Edit{
				Words: "let " + each(c.Name, c.Count) + " pass traffic on (forwards: true)", Path: []string{"computers", c.Name, "forwards"}, Subject: c.Name,
				Apply: func(m *models.Model) { m.Computers[i].Forwards = true },
			})
		}
	}
	return edits
}
