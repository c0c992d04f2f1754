package z3x

// Adders take O(n log w) gates whatever the weights, and propagate little (Warners; Eén and Sörensson).

// adders adds the weights in binary, a column at a time, and compares each
// digit with the bound's as it appears.
func (c circuit) adders(s *sum) Term {
	reached := True // the digits so far are at least those of the bound
	var column []Term
	for bit := range s.total.BitLen() {
		for i, input := range c.inputs {
			if s.weights[i].Bit(bit) == 1 {
				column = append(column, input)
			}
		}
		var digit Term
		digit, column = c.addColumn(column)
		if s.bound.Bit(bit) == 1 {
			reached = c.And(digit, reached)
		} else {
			reached = c.Or(digit, reached)
		}
	}
	return reached
}

func (c circuit) addColumn(column []Term) (digit Term, carries []Term) {
	if len(column)%2 == 0 {
		column = append(column, False)
	}
	for len(column) > 1 {
		x, y, z := column[0], column[1], column[2]
		carries = append(carries, c.And(c.Or(x, y), c.Or(x, z), c.Or(y, z)))
		column = append(column[3:], c.xor(c.xor(x, y), z))
	}
	return column[0], carries
}

func (c circuit) xor(x, y Term) Term { return c.And(c.Or(x, y), c.Or(x.Not(), y.Not())) }
