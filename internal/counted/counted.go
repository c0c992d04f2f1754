// Package counted spells out the names that a count makes in a model.
package counted

import "strconv"

// Names returns the names that an entry stands for: its own, if it has no count.
func Names(entry string, count int) []string {
	if count == 0 {
		return []string{entry}
	}
	names := make([]string, count)
	for i := range names {
		names[i] = entry + strconv.Itoa(i)
	}
	return names
}
