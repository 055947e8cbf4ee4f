package is

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/rng"
)

// shifts is a mixture of standard normal laws, each moved to a centre. Fitting their spread too would narrow
// them, and give the weights an infinite variance.
type shifts struct {
	centres [][]float64
	offsets []float64 // log share − ‖centre‖²/2
	cuts    []float64 // a normal draw above k of these chooses part k
	tilts   tilts     // if not nil, a part after the centres
}

// newShifts takes shares that sum to 1.
func newShifts(centres [][]float64, shares []float64) *shifts {
	s, passed := &shifts{centres: centres}, 0.0
	for k, centre := range centres {
		if k > 0 {
			s.cuts = append(s.cuts, simd.NormalQuantileOf(min(passed, 1)))
		}
		s.offsets, passed = append(s.offsets, math.FMA(-0.5, simd.Dot(centre, centre), simd.LogOf(shares[k]))), passed+shares[k]
	}
	return s
}

func (s *shifts) dim() int { return len(s.centres[0]) }

// base is the law of the draws that place takes: a point's normals, and one more if there is a part to choose.
func (s *shifts) base() rng.Sampler {
	return rng.IID(s.dim()+min(1, len(s.cuts)), rng.Normal{Mu: 0, Sigma: 1})
}

// part is the one that a draw of base chooses.
func (s *shifts) part(draw []float64) (k int) {
	for _, cut := range s.cuts {
		if draw[s.dim()] > cut {
			k++
		}
	}
	return k
}

// place turns draws of base into points of the mixture.
func (s *shifts) place(z, draws []float64) {
	dim := s.dim()
	for width := dim + min(1, len(s.cuts)); len(z) > 0; z, draws = z[dim:], draws[width:] {
		k := s.part(draws)
		if k == len(s.centres) {
			s.tilts.place(z[:dim], draws[:dim])
			continue
		}
		for j, c := range s.centres[k] {
			z[j] = draws[j] + c
		}
	}
}

// logWeights sets dst to the log of the standard normal density over the mixture's, at the points z.
func (s *shifts) logWeights(dst, z []float64) {
	memory := scratch.Get()
	defer scratch.Put(memory)
	s.posterior(memory.Floats(len(dst)*(len(s.centres)+1)), dst, z)
	if s.tilts == nil {
		return
	}
	dim, logShare := s.dim(), simd.LogOf(tiltShare)
	for i, logWeight := range dst {
		a, b := -logWeight, logShare+s.tilts.logRatio(z[i*dim:][:dim])
		dst[i] = -max(a, b) - simd.LogOf(1+simd.ExpOf(-math.Abs(a-b)))
	}
}

// posterior is logWeights, and also sets terms[k·n + i] to the probability that point i of n came from part
// k. terms has room for one part more.
func (s *shifts) posterior(terms, logWeights, z []float64) {
	n, dim := len(logWeights), s.dim()
	terms, sums, top := terms[:len(terms)-n], terms[len(terms)-n:], logWeights
	for k, centre := range s.centres {
		for i := range n {
			term := s.offsets[k]
			for j, v := range z[i*dim:][:dim] {
				term += float64(v * centre[j])
			}
			if terms[k*n+i] = term; k == 0 || term > top[i] {
				top[i] = term
			}
		}
	}
	clear(sums)
	for part := range slices.Chunk(terms, n) {
		simd.Sub(part, part, top)
		simd.Exp(part, part)
		simd.Add(sums, sums, part)
	}
	for part := range slices.Chunk(terms, n) {
		simd.Div(part, part, sums)
	}
	simd.Log(sums, sums)
	simd.Add(logWeights, top, sums)
	simd.Scale(logWeights, logWeights, -1)
}

// A mixtureFit is the EM algorithm for shifts, on weighted points.
type mixtureFit struct {
	z, w          []float64 // the weights sum to 1
	centres       [][]float64
	shares, draws []float64 // of each part; draws is the effective number behind it
	terms, logs   []float64
}

const mostParts = 48

// fitShifts returns the mixture that best explains weighted points: one part, unless Akaike's criterion
// prefers several, and then one more for each group of points that those would lose.
func fitShifts(z []float64, w *Weights, earlier [][]float64) *shifts {
	const mostWork = 1 << 24
	dim := len(z) / w.Len()
	fit := &mixtureFit{z: z, w: w.Normalized(nil), logs: make([]float64, w.Len())}
	several := *fit
	fit.start([][]float64{make([]float64, dim)})
	fit.step()
	if parts := min(mostParts/2, w.Len()/(dim+4), mostWork/len(z)); parts > 1 {
		starts := slices.Clone(earlier)
		for i := range parts {
			starts = append(starts, z[i*w.Len()/parts*dim:][:dim])
		}
		several.start(starts[:min(len(starts), mostParts)])
		if gain := several.settle() - fit.step(); w.ESS()*gain > float64((len(several.centres)-1)*(dim+1)) {
			fit = &several
		}
	}
	for k, centre := range fit.centres {
		shrink(centre, fit.draws[k])
	}
	fit.adoptStrays()
	// Every part keeps many draws, since a lesser way into the event may grow at the next level.
	simd.Affine(fit.shares, fit.shares, 0.5/simd.Sum(fit.shares), 0.5/float64(len(fit.shares)))
	return newShifts(fit.centres, fit.shares)
}

// shrink draws toward 0 the coordinates that a mean of so many draws cannot tell from it (Breiman's garrote),
// if Stein's estimate of the risk says that it helps. Noise e in a centre multiplies the weights' mean square
// by exp(‖e‖²).
func shrink(centre []float64, draws float64) {
	const cut = 3 // on the square of a coordinate in standard errors
	change := 0.0
	for _, c := range centre {
		if square := float64(c * c * draws); square > cut {
			change += cut * (cut + 2) / square
		} else {
			change += square - 2
		}
	}
	if change >= 0 {
		return
	}
	for j, c := range centre {
		if centre[j] = 0; c*c*draws > cut {
			centre[j] = c - cut/(c*draws)
		}
	}
}

// settle steps and thins until the number of parts holds, and returns the last step's score.
func (f *mixtureFit) settle() (score float64) {
	for settled := 0; settled < 6; settled++ {
		if score = f.step(); f.thin() {
			settled = min(settled, 2)
		}
	}
	return score
}

// adoptStrays adds parts for the points that are nearer the origin than any centre. Too few to sway the
// likelihood, they may be all that is left of one way into the event.
func (f *mixtureFit) adoptStrays() {
	dim := len(f.centres[0])
	point := func(i int) []float64 { return f.z[i*dim:][:dim] }
	// along is how far a point lies toward a centre, which is at 1.
	along := func(i int, centre []float64) float64 { return simd.Dot(point(i), centre) / simd.Dot(centre, centre) }
	var strays []int
	for i, weight := range f.w {
		if weight > 0 && !slices.ContainsFunc(f.centres, func(centre []float64) bool { return along(i, centre) > 0.5 }) {
			strays = append(strays, i)
		}
	}
	for len(strays) > 0 && len(f.centres) < mostParts {
		seed, centre := point(strays[0]), make([]float64, dim)
		var share, total float64
		for n, i := range strays {
			if n == 0 || along(i, seed) > 1.0/3 {
				// Roots of the weights keep a few points from being one.
				root := math.Sqrt(f.w[i])
				simd.AddScaled(centre, centre, point(i), root)
				share, total = share+f.w[i], total+root
			}
		}
		simd.Scale(centre, centre, 1/total)
		if shrink(centre, total*total/share); simd.Dot(centre, centre) > 0 {
			f.centres, f.shares = append(f.centres, centre), append(f.shares, share)
		}
		strays = slices.DeleteFunc(strays[1:], func(i int) bool { return along(i, centre) > 0.5 })
	}
}

func (f *mixtureFit) start(centres [][]float64) {
	k := len(centres)
	f.centres, f.shares, f.draws = centres, slices.Repeat([]float64{1 / float64(k)}, k), make([]float64, k)
}

// step updates the parts, and returns the mean log-likelihood, less a constant, from before it.
func (f *mixtureFit) step() float64 {
	n, dim := len(f.w), len(f.centres[0])
	f.terms = resize(f.terms, n*(len(f.centres)+1))
	newShifts(f.centres, f.shares).posterior(f.terms, f.logs, f.z)
	for k := range f.centres {
		own, centre := f.terms[k*n:][:n], make([]float64, dim)
		simd.Mul(own, own, f.w)
		var sums weights.Sums
		sums.Sum, sums.Squares = simd.Deviations(own, 0)
		if f.shares[k], f.draws[k] = sums.Sum, 0; sums.Squares == 0 {
			continue
		}
		for i, weight := range own {
			for j, v := range f.z[i*dim:][:dim] {
				centre[j] += float64(weight * v)
			}
		}
		simd.Scale(centre, centre, 1/sums.Sum)
		f.centres[k], f.draws[k] = centre, sums.ESS()
	}
	return -simd.Dot(f.w, f.logs)
}

// thin merges parts whose centres are within their noise of each other, drops the one with the fewest draws
// if those cannot place it, and reports whether it did either.
func (f *mixtureFit) thin() bool {
	before, dim := len(f.centres), len(f.centres[0])
	gap := make([]float64, dim)
	for a := range before {
		for b := len(f.centres) - 1; b > a; b-- {
			simd.Sub(gap, f.centres[b], f.centres[a])
			if noise := 1/f.draws[a] + 1/f.draws[b]; noise < 1 && simd.Dot(gap, gap) < math.FMA(float64(dim), noise, 1) {
				f.shares[a], f.draws[a] = f.shares[a]+f.shares[b], f.draws[a]+f.draws[b]
				simd.AddScaled(f.centres[a], f.centres[a], gap, f.shares[b]/f.shares[a])
				f.drop(b)
			}
		}
	}
	if weakest := slices.Index(f.draws, slices.Min(f.draws)); len(f.centres) > 1 && f.draws[weakest] < float64(dim+4)/2 {
		f.drop(weakest)
	}
	simd.Scale(f.shares, f.shares, 1/simd.Sum(f.shares))
	return len(f.centres) < before
}

func (f *mixtureFit) drop(k int) {
	f.centres, f.shares, f.draws = slices.Delete(f.centres, k, k+1), slices.Delete(f.shares, k, k+1), slices.Delete(f.draws, k, k+1)
}
