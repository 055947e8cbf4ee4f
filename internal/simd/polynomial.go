package simd

import "math"

// Horner evaluates a polynomial, highest power first, with the same bits on every processor.
func Horner(x float64, coefficients []float64) float64 {
	p := coefficients[0]
	for _, c := range coefficients[1:] {
		p = math.FMA(p, x, c)
	}
	return p
}

// Each step of Horner's rule waits for the last, and a processor overlaps little of one value's steps with the
// next one's. So the twins of the costly functions take a batch of values through one step after another.
const batchSize = 60

type batch = [batchSize]float64

// hornerBatch replaces the first n values, and perhaps a few more, by their Horner.
func hornerBatch(values *batch, n int, coefficients []float64) {
	for rest := values[:]; n > 0; rest, n = rest[6:], n-6 {
		x := (*[6]float64)(rest)
		x0, x1, x2, x3, x4, x5, p0 := x[0], x[1], x[2], x[3], x[4], x[5], coefficients[0]
		p1, p2, p3, p4, p5 := p0, p0, p0, p0, p0
		for _, c := range coefficients[1:] {
			p0, p1, p2 = math.FMA(p0, x0, c), math.FMA(p1, x1, c), math.FMA(p2, x2, c)
			p3, p4, p5 = math.FMA(p3, x3, c), math.FMA(p4, x4, c), math.FMA(p5, x5, c)
		}
		x[0], x[1], x[2], x[3], x[4], x[5] = p0, p1, p2, p3, p4, p5
	}
}
