package qmc

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// accumulate makes paths step by step. dst may be z.
func (b *Brownian) accumulate(dst, z []float64) {
	simd.RowWalks(dst, z, b.deviations, len(dst)/len(b.deviations))
}

// A span draws one date given two others. Where an end is missing its weight is 0.
type span struct {
	left, middle, right                int
	leftWeight, rightWeight, deviation float64
}

func newBridge(dates []float64) pathBuilder {
	d := len(dates)
	lastDeviation := math.Sqrt(dates[d-1])
	var spans []span
	// A gap lies between two dates already drawn. Date −1 is time 0.
	for gaps := [][2]int{{-1, d - 1}}; len(gaps) > 0; gaps = gaps[1:] {
		left, right := gaps[0][0], gaps[0][1]
		if right-left < 2 {
			continue
		}
		s, start := span{left: left, middle: (left + right + 1) / 2, right: right}, 0.0
		if left >= 0 {
			start = dates[left]
		}
		before, after, length := dates[s.middle]-start, dates[right]-dates[s.middle], dates[right]-start
		s.leftWeight, s.rightWeight, s.deviation = after/length, before/length, math.Sqrt(before*(after/length))
		if left < 0 {
			s.left, s.leftWeight = right, 0
		}
		spans, gaps = append(spans, s), append(gaps, [2]int{left, s.middle}, [2]int{s.middle, right})
	}
	return func(dst, z []float64) {
		for at := 0; at < len(dst); at += d {
			dst[at+d-1] = lastDeviation * z[at]
		}
		for k, s := range spans {
			for at := 0; at < len(dst); at += d {
				mean := float64(s.leftWeight*dst[at+s.left]) + float64(s.rightWeight*dst[at+s.right])
				dst[at+s.middle] = mean + float64(s.deviation*z[at+k+1])
			}
		}
	}
}

func newPrincipalComponents(dates []float64) (pathBuilder, error) {
	const mostDates = 1024 // the eigenvectors take d³ operations
	d := len(dates)
	if err := checkDim(brownianName+" by principal components", d, mostDates); err != nil {
		return nil, err
	}
	loadings, fixed := make([]float64, d*d), 0
	if dates[0] == 0 {
		fixed = 1
	}
	if fixed < d {
		if err := setLoadings(mat.NewDense(d, d, loadings), dates[fixed:], fixed); err != nil {
			return nil, err
		}
	}
	return func(dst, z []float64) {
		for ; len(dst) > 0; dst, z = dst[d:], z[d:] {
			simd.RowDots(dst[:d], loadings, z[:d])
		}
	}, nil
}

// setLoadings sets column k, from the given row on, to eigenvector k times the root of its eigenvalue.
func setLoadings(loadings *mat.Dense, dates []float64, firstRow int) error {
	d := len(dates)
	covariance, end := mat.NewSymDense(d, nil), dates[d-1]
	for i, date := range dates {
		for j := i; j < d; j++ {
			covariance.SetSym(i, j, date/end)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return fmt.Errorf("%s: %w", brownianName, fault.Invalid("the covariance of these dates has no eigenvectors in double precision"))
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) { // in increasing order
		// An eigenvector's sign is arbitrary, so fix it at the last date.
		scale := math.Copysign(math.Sqrt(max(value, 0))*math.Sqrt(end), vectors.At(d-1, k))
		for i := range d {
			loadings.Set(firstRow+i, d-1-k, scale*vectors.At(i, k))
		}
	}
	return nil
}
