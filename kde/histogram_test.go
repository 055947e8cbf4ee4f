package kde

import (
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
)

func TestHistogramWithGivenEdgesAndWeights(t *testing.T) {
	h := stattest.Must(NewHistogram([]float64{0, 1, 3, 5}, HistogramOptions{Edges: []float64{0, 1, 5}, Weights: []float64{4, 2, 1, 1}}))(t)
	if !slices.Equal(h.Heights(), []float64{0.5, 0.125}) || h.Prob(1) != 0.125 || h.Prob(5) != 0.125 || h.Prob(5.1) != 0 {
		t.Errorf("got %+v", h)
	}
}

func TestDefaultHistogramTakesAnyData(t *testing.T) {
	for name, x := range map[string][]float64{
		"one value": {7}, "constant": {1e20, 1e20}, "ties": {1, 1, 1, 1, 2.5}, "last bits": {1, math.Nextafter(1, 2)},
		"outlier": append(normals(1, 100), 1e200), "counts": {0, 1, 1, 2, 1000},
	} {
		h := stattest.Must(NewHistogram(x, HistogramOptions{}))(t)
		area, edges := 0.0, h.Edges()
		for i, height := range h.Heights() {
			area += height * (edges[i+1] - edges[i])
		}
		if stattest.Close(t, name, area, 1, 1e-12); len(edges) > 25 {
			t.Errorf("%s has %d edges", name, len(edges))
		}
	}
	if got := stattest.Must(NewHistogram([]float64{0, 1, 1, 2}, HistogramOptions{}))(t).Edges(); !slices.Equal(got, []float64{-0.5, 0.5, 1.5, 2.5}) {
		t.Errorf("whole numbers have the edges %v", got)
	}
}
