package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/outlast/outlast/cmd/outlast/internal/pricelist"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A fleet is a model's entries of computers, by the names that --cheapest and prices may use.
type fleet struct {
	model *models.Model
	pools []importer.Pool // one for each entry; nil for a model
}

// typeOf returns the instance type of an imported entry, and else its type.
func (f *fleet) typeOf(i int) string {
	if f.pools != nil {
		return f.pools[i].InstanceType
	}
	return cmp.Or(f.model.Computers[i].Type, f.model.Computers[i].Name)
}

// entries returns the entry with this name or, failing that, those of this type.
func (f *fleet) entries(name string) (found []int, byType bool) {
	for i, c := range f.model.Computers {
		if c.Name == name {
			return []int{i}, false
		} else if f.typeOf(i) == name {
			found = append(found, i)
		}
	}
	return found, true
}

func (f *fleet) has(name string) bool {
	found, _ := f.entries(name)
	return len(found) > 0
}

func (f *fleet) kept(i int) bool { return f.pools != nil && f.pools[i].Kept != "" }

// types returns those of the entries that pass a test, each once.
func (f *fleet) types(keep func(i int) bool) (types []string) {
	for i := range f.model.Computers {
		if keep(i) && !slices.Contains(types, f.typeOf(i)) {
			types = append(types, f.typeOf(i))
		}
	}
	return types
}

func (f *fleet) unknown(name string) error {
	if f.pools == nil {
		var names []string
		for _, c := range f.model.Computers {
			names = append(names, c.Name)
		}
		return fmt.Errorf("there is no entry or type %q under computers; the model has %s", name, text.Some(names))
	}
	return fmt.Errorf("no node has the instance type %q, and no pool that name; the types are %s", name, text.And(f.types(func(int) bool { return true })))
}

// choose returns the entries that the words of --cheapest stand for.
func (f *fleet) choose(words []string) (chosen rules.Set, err error) {
	for _, word := range words {
		found, _ := f.entries(word)
		if len(found) == 0 && word == "all" {
			for i := range f.model.Computers {
				found = append(found, i)
			}
		} else if len(found) == 0 {
			return nil, f.unknown(word)
		}
		free := rules.Set(found).Where(func(i int) bool { return !f.kept(i) })
		if len(free) == 0 {
			pool := f.pools[found[0]]
			return nil, fmt.Errorf("%s leaves no count to choose, since each of its nodes is kept as it is: %s %s", word, pool.Name, pool.Kept)
		}
		chosen = chosen.Union(free)
	}
	return chosen, nil
}

// setPrices has the price of a pool go before that of its type.
func (f *fleet) setPrices(prices []pricelist.Price) error {
	for _, ofTypes := range []bool{true, false} {
		for _, p := range prices {
			found, byType := f.entries(p.Name)
			if len(found) == 0 {
				return fmt.Errorf("%s: %w", p.Where, f.unknown(p.Name))
			}
			for _, i := range found {
				if byType == ofTypes {
					f.model.Computers[i].Price = &p.Amount
				}
			}
		}
	}
	return nil
}

// priceFleet returns the system with pools in place of imported nodes, and the prices of the flags. It sets r.fleet and r.chosen.
func (r *sizeRun) priceFleet(ctx context.Context, sys *rules.System) (_ *rules.System, err error) {
	f := &r.fleet
	if r.input.imported == nil {
		f.model = sys.Model.Clone()
	} else if f.model, f.pools, err = r.input.imported.Pools(); err != nil {
		return nil, err
	}
	if r.chosen, err = f.choose(r.cheapest); err != nil {
		return nil, fmt.Errorf("--cheapest: %w", err)
	}
	var listed []pricelist.Price
	if r.pricesPath != "" {
		data, err := await(ctx, readGrace, func() ([]byte, error) { return readPriceList(r.pricesPath) })
		if err != nil {
			return nil, fmt.Errorf("cannot read %s: %w", r.pricesPath, withoutPath(err))
		}
		if listed, err = pricelist.Parse(r.pricesPath, data, f.has); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(f.setPrices(listed), f.setPrices(r.prices)); err != nil {
		return nil, err
	}
	unpriced := f.types(func(i int) bool { return r.chosen.Has(i) && f.model.Computers[i].Price == nil })
	switch {
	case f.pools == nil && len(listed)+len(r.prices) == 0:
		return sys, nil
	case f.pools == nil || len(unpriced) == 0:
		return await(ctx, readGrace, func() (*rules.System, error) { return rules.Compile(f.model) })
	case r.pricesPath != "":
		return nil, fmt.Errorf("%s: there is no price for %s", r.pricesPath, text.And(unpriced))
	}
	return nil, fmt.Errorf("there is no price for %s; give --price %s=N, or --prices FILE.csv", text.And(unpriced), unpriced[0])
}

func readPriceList(path string) ([]byte, error) {
	const most = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	data, err := io.ReadAll(io.LimitReader(file, most+1))
	if len(data) > most {
		return nil, errors.New("it is larger than the limit of 1 MiB")
	}
	return data, err
}
