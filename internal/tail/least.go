package tail

import "slices"

// Least is Greatest of the values with their signs changed.
func (e *Extremes) Least(n int) []float64 {
	values := e.outermost(-1, n)
	slices.Sort(values)
	return values
}
