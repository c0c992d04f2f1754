// Package numbers has the arithmetic that several analyses need.
package numbers

// GCD returns the greatest common divisor, which is never negative. That of 0 and n is n.
func GCD[N ~int64](a, b N) N {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}

// Sum adds up a list.
func Sum[N int | int64](list []N) (total N) {
	for _, n := range list {
		total += n
	}
	return total
}
