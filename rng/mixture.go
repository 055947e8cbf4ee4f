package rng

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Mixture is the law that chooses one of its parts at random and draws from that. It is a [Density] and
// [Invertible] if every part is; otherwise those methods return [ErrNoDensity] and [ErrNotInvertible].
// Nor has it a density if a coordinate is discrete in one part and continuous in another.
//
// In one dimension it is a [Univariate]. Those methods panic if a part lacks what they need.
type Mixture struct {
	choice          *Categorical
	parts           []factor
	scalars         []scalarMethods // of the parts, in one dimension
	dim, uniformDim int
	// The parts are checked once, when the mixture is made.
	densityErr, inverseErr error
}

// NewMixture returns the mixture of laws of one dimension, with probabilities in proportion to the
// weights. A part of weight 0 is checked and then left out.
func NewMixture(weights []float64, parts ...Sampler) (*Mixture, error) {
	const caller = "rng.NewMixture"
	if len(weights) != len(parts) {
		return nil, fault.Dimension("%s: there are %d weights and %d parts", caller, len(weights), len(parts))
	}
	if _, err := newCategorical(caller, weights); err != nil {
		return nil, err
	}
	m := new(Mixture)
	var kept []float64
	for i, law := range parts {
		named := func(err error) error {
			if err == nil {
				return nil
			}
			return fmt.Errorf("part %d of a mixture: %w", i, err)
		}
		if err := Check(law); err != nil {
			return nil, named(err)
		}
		if m.dim = parts[0].Dim(); law.Dim() != m.dim {
			return nil, named(fault.Dimension("it has dimension %d, and part 0 has %d", law.Dim(), m.dim))
		}
		if weights[i] == 0 {
			continue
		}
		part := factor{law: law, uniformDim: m.dim}
		var densityErr, inverseErr error
		part.density, densityErr = AsDensity(law)
		if part.inverse, inverseErr = AsInvertible(law); inverseErr == nil {
			part.uniformDim = part.inverse.UniformDim()
		}
		m.densityErr, m.inverseErr = cmp.Or(m.densityErr, named(densityErr)), cmp.Or(m.inverseErr, named(inverseErr))
		m.scalars = append(m.scalars, methodsOf(law))
		m.parts, kept, m.uniformDim = append(m.parts, part), append(kept, weights[i]), max(m.uniformDim, 1+part.uniformDim)
	}
	m.densityErr = cmp.Or(m.densityErr, m.checkKinds())
	var err error
	m.choice, err = newCategorical(caller, kept)
	return m, err
}

// checkKinds refuses to add masses to densities.
func (m *Mixture) checkKinds() error {
	var discrete []bool
	for _, part := range m.parts {
		support, known := SupportOf(part.law)
		if !known {
			continue
		}
		if discrete != nil && !slices.Equal(discrete, support.Discrete) {
			return fmt.Errorf("a mixture has both discrete and continuous parts: %w", ErrNoDensity)
		}
		discrete = support.Discrete
	}
	return nil
}

func (m *Mixture) check() error {
	if m.Dim() == 0 {
		return unmade("Mixture")
	}
	return nil
}

// Dim is the dimension of each part.
func (m *Mixture) Dim() int {
	if m == nil {
		return 0
	}
	return m.dim
}

// UniformDim is one more than the most that a part takes.
func (m *Mixture) UniformDim() int {
	if m == nil {
		return 0
	}
	return m.uniformDim
}

// Support implements [Supporter]. A coordinate is discrete if it is so in every part.
func (m *Mixture) Support() Support {
	if m.check() != nil {
		return Support{}
	}
	all := integers(inf, -inf).repeat(m.dim)
	for _, part := range m.parts {
		s, known := SupportOf(part.law)
		if !known {
			return Support{}
		}
		for i := range m.dim {
			all.Lower[i], all.Upper[i] = min(all.Lower[i], s.Lower[i]), max(all.Upper[i], s.Upper[i])
			all.Discrete[i] = all.Discrete[i] && s.Discrete[i]
		}
	}
	return all
}

// mixturePiece is the number of points whose parts are chosen at a time.
const mixturePiece = 4 * pieceSize

// Sample implements [Sampler].
func (m *Mixture) Sample(dst []float64, s *Stream) error {
	if err := checkSample(m.check(), dst, m.Dim(), s); err != nil {
		return err
	}
	return m.assemble(dst,
		func(labels []float64, _ int) error { return m.choice.Sample(labels, s) },
		func(part *factor, points []float64, _ []int) error { return part.law.Sample(points, s) })
}

// FromUniform implements [Invertible]. The first uniform of a point chooses the part, which takes the next.
func (m *Mixture) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(m.check(), dst, u, m.Dim(), m.UniformDim()); err != nil {
		return err
	}
	if m.inverseErr != nil {
		return m.inverseErr
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	choose := func(labels []float64, first int) error {
		return m.choice.FromUniform(labels, gatherColumns(labels, u[first*m.uniformDim:], 0, 1, m.uniformDim))
	}
	return m.assemble(dst, choose, func(part *factor, points []float64, members []int) error {
		width := part.uniformDim
		own := buffer.Floats(len(members) * width)
		for j, i := range members {
			copy(own[j*width:][:width], u[i*m.uniformDim+1:])
		}
		return part.inverse.FromUniform(points, own)
	})
}

// assemble has choose label the points of dst, from the given one on, with their parts. It then has draw
// make all the points of a part in one call, which gets their indices as members.
func (m *Mixture) assemble(dst []float64, choose func(labels []float64, first int) error, draw func(part *factor, points []float64, members []int) error) error {
	sorter, _ := labelSorters.Get().(*labelSorter)
	defer labelSorters.Put(sorter)
	d := m.dim
	for first := 0; first*d < len(dst); first += mixturePiece {
		n := min(mixturePiece, len(dst)/d-first)
		points := sorter.points.Floats(n * d)
		if err := choose(points[:n], first); err != nil {
			return err
		}
		members, ends := sorter.sort(points[:n], len(m.parts), first)
		from := 0
		for j, to := range ends {
			if to > from {
				if err := draw(&m.parts[j], points[from*d:to*d:to*d], members[from:to]); err != nil {
					return err
				}
			}
			from = to
		}
		for c := range d {
			for j, i := range members {
				dst[i*d+c] = points[j*d+c]
			}
		}
	}
	return nil
}

// A labelSorter is the working memory of assemble.
type labelSorter struct {
	points        scratch.Buffer
	members, rank [mixturePiece]int
	ends          []int
}

var labelSorters = sync.Pool{New: func() any { return new(labelSorter) }}

// sort is a counting sort. It returns the indices of the labels, plus first, in order of label, and where
// the run of each ends.
func (s *labelSorter) sort(labels []float64, kinds, first int) (members, ends []int) {
	s.ends = slices.Grow(s.ends[:0], kinds+1)[:kinds+1]
	clear(s.ends)
	starts, ends, rank := s.ends, s.ends[1:], s.rank[:len(labels)]
	for i, label := range labels {
		rank[i] = ends[int(label)]
		ends[int(label)]++
	}
	for j := range ends {
		ends[j] += starts[j]
	}
	for i, label := range labels {
		s.members[starts[int(label)]+rank[i]] = first + i
	}
	return s.members[:len(labels)], ends
}

// LogProbs implements [Density].
func (m *Mixture) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(m.check(), dst, x, m.Dim()); err != nil {
		return err
	}
	if m.densityErr != nil {
		return m.densityErr
	}
	k := len(m.parts)
	return inBlocks(len(dst), k, k+1, func(from, to int, work []float64) error {
		n := to - from
		largest, terms := work[:n], work[n:]
		// A finite shift leaves infinite terms as they are.
		setAll(largest, -math.MaxFloat64)
		for j, part := range m.parts {
			term := terms[j*n:][:n:n]
			if err := part.density.LogProbs(term, x[from*m.dim:to*m.dim]); err != nil {
				return err
			}
			simd.Affine(term, term, 1, m.choice.logProbs[j])
			simd.Larger(largest, largest, term)
		}
		simd.Clamp(largest, largest, -math.MaxFloat64, math.MaxFloat64)
		sum := dst[from:to]
		clear(sum)
		for term := range slices.Chunk(terms, n) {
			simd.Sub(term, term, largest)
			simd.Exp(term, term)
			simd.Add(sum, sum, term)
		}
		simd.Log(sum, sum)
		simd.Add(sum, sum, largest)
		return nil
	})
}
