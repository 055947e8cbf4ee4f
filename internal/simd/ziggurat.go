package simd

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// A ziggurat (Marsaglia and Tsang) covers a falling density with layers of equal area.
//
// A draw is a function of one word: bits 0 to 9 choose the layer, bit 10 the sign, and the top 52 the
// place along the layer. The few words that fail the quick test seed a SplitMix64 generator for whatever
// else they need. So a fill uses one word a value however it is cut, and no source can make it loop.
type ziggurat struct {
	// layers holds each width as a float64 whose low 12 bits are also the quick test's bound, so that
	// one load fetches both. Heights follow from these very widths, so the method stays exact.
	layers  [layerCount]uint64
	heights [layerCount + 1]float64
	edge    float64
	normal  bool
}

const (
	layerCount = 1024
	boundMask  = 1<<12 - 1
)

var (
	normalZiggurat      = ziggurat{edge: poly.NormalEdge, normal: true}
	exponentialZiggurat = ziggurat{edge: poly.ExponentialEdge}
)

func init() {
	normalZiggurat.build(poly.NormalArea)
	exponentialZiggurat.build(poly.ExponentialArea)
}

func (z *ziggurat) density(x float64) float64 {
	if z.normal {
		return ExpOf(-0.5 * x * x)
	}
	return ExpOf(-x)
}

// widthAt is where the density falls to y, or 0 if it is never so high.
func (z *ziggurat) widthAt(y float64) float64 {
	x := max(-LogOf(y), 0)
	if z.normal {
		return math.Sqrt(2 * x)
	}
	return x
}

func (z *ziggurat) build(area float64) {
	width := area / z.density(z.edge)
	for i := range z.layers {
		above := z.widthAt(z.heights[i] + area/width)
		bound := uint64(above / width * (boundMask + 1) * (1 - 1e-9))
		z.layers[i] = (math.Float64bits(width)+boundMask)&^boundMask | bound
		z.heights[i+1] = z.heights[i] + area/math.Float64frombits(z.layers[i])
		width = z.widthAt(z.heights[i+1])
	}
}

// magnitude runs the whole method from a word.
func (z *ziggurat) magnitude(word uint64) float64 {
	for extra := word; ; {
		i := word % layerCount
		x := float64(UniformOf(word) * math.Float64frombits(z.layers[i]))
		if word>>52 < z.layers[i]&boundMask || i == 0 && x < z.edge {
			return x
		}
		extra += Golden
		if i == 0 {
			return z.tail(extra)
		}
		if math.FMA(UniformOf(Mix(extra)), z.heights[i+1]-z.heights[i], z.heights[i]) < z.density(x) {
			return x
		}
		extra += Golden
		word = Mix(extra)
	}
}

// tail draws beyond the edge: by lack of memory for the exponential, by Marsaglia's method for the normal.
func (z *ziggurat) tail(extra uint64) float64 {
	for ; ; extra += 2 * Golden & math.MaxUint64 {
		x := -LogOf(UniformOf(Mix(extra)))
		if !z.normal {
			return z.edge + x
		}
		x /= z.edge
		if -2*LogOf(UniformOf(Mix(extra+Golden))) > x*x {
			return z.edge + x
		}
	}
}

func withSign(x float64, word uint64) float64 {
	return math.Float64frombits(math.Float64bits(x) | word>>10<<63)
}

// NormalOf is the standard normal draw of a word.
func NormalOf(word uint64) float64 {
	if layer := normalZiggurat.layers[word%layerCount]; word>>52 < layer&boundMask {
		return withSign(UniformOf(word)*math.Float64frombits(layer), word)
	}
	return withSign(normalZiggurat.magnitude(word), word)
}

// ExponentialOf is the unit exponential draw of a word.
func ExponentialOf(word uint64) float64 {
	if layer := exponentialZiggurat.layers[word%layerCount]; word>>52 < layer&boundMask {
		return float64(UniformOf(word) * math.Float64frombits(layer))
	}
	return exponentialZiggurat.magnitude(word)
}

// FillNormal fills whole rows of dst with the NormalOf each word.
func FillNormal(dst []float64, state *State) { normalZiggurat.fill(dst, state) }

// FillExponential fills whole rows of dst with the ExponentialOf each word.
func FillExponential(dst []float64, state *State) { exponentialZiggurat.fill(dst, state) }

func (z *ziggurat) fill(dst []float64, state *State) {
	// Eight spare bytes let the last, partial group of rows be read as a whole word.
	var accepted [cachePiece/Lanes + 8]uint8
	for piece := range slices.Chunk(dst[:len(dst)&^(Lanes-1)], cachePiece) {
		if z.normal {
			tryNormal(piece, state, &z.layers, accepted[:])
		} else {
			tryExponential(piece, state, &z.layers, accepted[:])
		}
		binary.LittleEndian.PutUint64(accepted[len(piece)/Lanes:], math.MaxUint64)
		for start := 0; start < len(piece); start += 64 {
			for failed := ^binary.LittleEndian.Uint64(accepted[start/Lanes:]); failed != 0; failed &= failed - 1 {
				at := &piece[start+bits.TrailingZeros64(failed)]
				word := math.Float64bits(*at)
				if *at = z.magnitude(word); z.normal {
					*at = withSign(*at, word)
				}
			}
		}
	}
}

func tryNormalGo(dst []float64, state *State, layers *[layerCount]uint64, accepted []uint8) {
	tryLayers(dst, state, layers, accepted, 1<<63)
}

func tryExponentialGo(dst []float64, state *State, layers *[layerCount]uint64, accepted []uint8) {
	tryLayers(dst, state, layers, accepted, 0)
}

func tryLayers(dst []float64, state *State, layers *[layerCount]uint64, accepted []uint8, signBit uint64) {
	dst = dst[:len(dst)&^(Lanes-1)]
	for row := range accepted {
		accepted[row] = math.MaxUint8
	}
	for lane := range Lanes {
		g := laneOf(state, lane)
		for i := uint(lane); i < uint(len(dst)); i += Lanes {
			word := g.word()
			g = g.next()
			if layer := layers[word%layerCount]; word>>52 < layer&boundMask {
				dst[i] = UniformOf(word) * math.Float64frombits(layer|word<<53&signBit)
			} else {
				dst[i] = math.Float64frombits(word)
				accepted[i/Lanes] &^= 1 << (i % Lanes)
			}
		}
		g.store(state, lane)
	}
}
