package discrete

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

const (
	// sumSlack is how far from 1 the sum of given probabilities may be. It admits values printed to seven digits.
	sumSlack = 1e-6
	// maxStates bounds the side of a transition matrix.
	maxStates = 1 << 14
)

// normalize checks probabilities and makes their sum 1. It returns what is wrong with them, in words.
func normalize(p []float64) (problem string, value float64) {
	for _, v := range p {
		if !(v >= 0) {
			return "has the probability", v
		}
	}
	sum := vec.Sum(p)
	if math.Abs(sum-1) > sumSlack {
		return "must sum to 1, and sums to", sum
	}
	vec.Scale(p, p, 1/sum)
	return "", 0
}

// loadInit returns a checked copy of the law of the first state.
func loadInit(init []float64) ([]float64, error) {
	if len(init) == 0 {
		return nil, fault.Invalid("Init is empty; it holds the probability of each first state")
	}
	init = slices.Clone(init)
	if problem, value := normalize(init); problem != "" {
		return nil, fault.Invalid("Init %s %v", problem, value)
	}
	return init, nil
}

// asManyAsRows lets a transition matrix have any size.
const asManyAsRows = -1

// loadRows returns a checked, row-major copy of the transition matrix of k states, in dst if that has room.
func loadRows(dst []float64, name string, m mat.Matrix, k int) (rows []float64, size int, err error) {
	defer fault.Recover(&err) // a mat.Matrix may be the user's own type
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, 0, fault.Invalid("%s is nil", name)
	}
	r, c := m.Dims()
	if k == asManyAsRows {
		k = max(r, 1)
	}
	switch {
	case r != k || c != k:
		return nil, 0, fault.Dimension("%s is %d×%d, but must be %d×%d", name, r, c, k, k)
	case k > maxStates:
		return nil, 0, fault.Invalid("%s has %d states, and the most is %d", name, k, maxStates)
	}
	dst = slices.Grow(dst[:0], k*k)[:k*k]
	for i := range k {
		row := dst[i*k:][:k]
		for j := range row {
			row[j] = m.At(i, j)
		}
		if problem, value := normalize(row); problem != "" {
			return nil, 0, fault.Invalid("row %d of %s %s %v", i, name, problem, value)
		}
	}
	return dst, k, nil
}

// loadColumns is loadRows for a column-major copy, in which the moves into a state are adjacent.
func loadColumns(dst []float64, name string, m mat.Matrix, k int) ([]float64, error) {
	dst, _, err := loadRows(dst, name, m, k)
	if err != nil {
		return nil, err
	}
	for i := range k {
		for j := range i {
			dst[i*k+j], dst[j*k+i] = dst[j*k+i], dst[i*k+j]
		}
	}
	return dst, nil
}
