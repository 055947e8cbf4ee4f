package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// A panjer is a law on 0 to most whose mass at k + 1 is (a + b·k)/(k + 1) times that at k. The Poisson, the
// binomial and the negative binomial are such laws.
type panjer struct{ a, b, most float64 }

func (p panjer) ratio(k float64) float64 { return math.FMA(p.b, k, p.a) / (k + 1) }

// negligible is a mass, relative to the greatest, that is far below the resolution of a uniform.
const negligible = 0x1p-60

// invert returns the count at which the CDF reaches u, given the mass at 0. It takes about as many steps as the mean.
func (p panjer) invert(mass, u float64) float64 {
	k := 0.0
	for u -= mass; u > 0 && k < p.most && mass > negligible; k++ {
		mass = float64(mass * p.ratio(k))
		u -= mass
	}
	return k
}

func (p panjer) fillByInversion(dst []float64, massAtZero float64, s *Stream) {
	s.FillUniform(dst)
	for i, u := range dst {
		dst[i] = p.invert(massAtZero, u)
	}
}

// fillByTable fills dst by inversion in a table of all but negligible masses, and reports whether it has.
// It declines if the table would cost more than it saves.
func (p panjer) fillByTable(dst []float64, mean, variance float64, s *Stream) bool {
	size := math.FMA(18, math.Sqrt(variance), 16)
	if p.b > 0 {
		size -= 42 / simd.LogOf(p.b) // for a geometric tail
	}
	if !(size > 0 && size <= min(2*float64(len(dst)), tableSize)) {
		return false
	}
	table, _ := countTables.Get().(*countTable)
	defer countTables.Put(table)
	first, n := p.tabulate(&table.cumulative, math.Floor(mean))
	if n == tableSize {
		return false
	}
	s.FillUniform(dst)
	table.invert(dst, dst, first, n, table.cumulative[n-1])
	return true
}

// tabulate sums the masses about a central count into table. It returns the first count and how many there
// are, which is the length of the table if they do not fit.
func (p panjer) tabulate(table *[tableSize]float64, centre float64) (first float64, n int) {
	first, mass := centre, 1.0
	for ; first > 0 && mass > negligible; first-- {
		mass /= p.ratio(first - 1)
	}
	sum := 0.0
	for k := first; n < tableSize && k <= p.most && (k <= centre || mass > negligible*sum); k, n = k+1, n+1 {
		sum += mass
		table[n], mass = sum, float64(mass*p.ratio(k))
	}
	return first, n
}
