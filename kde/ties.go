package kde

import "slices"

func hasTies(sorted []float64) bool {
	for i, x := range sorted[1:] {
		if x == sorted[i] {
			return true
		}
	}
	return false
}

// untie returns the sample that a bandwidth should be chosen from and, if its values are rounded, their spacing.
func untie(o *ordered) (_ *ordered, spacing float64) {
	if !hasTies(o.x) {
		return o, 0
	}
	var values, weights, counts []float64
	blur := roundingBlur(o)
	for i, x := range o.x {
		if i == 0 || x-o.x[i-1] > blur {
			values, weights, counts = append(values, x), append(weights, 0), append(counts, 0)
		}
		weights[len(values)-1] += o.weight(i)
		counts[len(values)-1]++
	}
	// An atom, such as the zeros of a rainfall record, says nothing of how smooth the rest is.
	byWeight, _ := sortedWith[float64](weights, nil)
	limit := 3 * byWeight[(len(values)-1)*95/100]
	discounted, atoms := slices.Clone(weights), false
	for i, w := range weights {
		if counts[i] > 1 && w > limit {
			discounted[i], atoms = limit, true
		}
	}
	if spacing = roundedTo(values, counts); spacing > 0 && (!atoms || len(o.x) > 2*len(values)) {
		return o, spacing
	}
	merged, err := newSample(values, discounted)
	if err != nil || merged.size < 1.5 {
		return o, spacing
	}
	return merged.sorted(), spacing
}

// roundingBlur is a gap so far below the usual ones that it is the error of arithmetic on rounded values, as
// between 0.1 + 0.2 and 0.3. The gaps guard it against far modes, and the quartiles against outliers.
func roundingBlur(o *ordered) float64 {
	var gaps []float64
	for i, x := range o.x[1:] {
		if x > o.x[i] {
			gaps = append(gaps, x-o.x[i])
		}
	}
	gaps, _ = sortedWith[float64](gaps, nil)
	return 1e-6 * min(gaps[(len(gaps)-1)*9/10], o.quantile(0.75)-o.quantile(0.25))
}

// roundedTo returns the spacing of distinct sorted values if they look rounded, or else 0. The gaps between
// unrounded values are near exponential, so that their 15% quantile is a quarter of their median. Between
// rounded ones, where ties are common, it is all or half of it.
func roundedTo(values, counts []float64) float64 {
	gaps, weights := make([]float64, len(values)-1), make([]float64, len(values)-1)
	for i := range gaps {
		gaps[i], weights[i] = values[i+1]-values[i], min(counts[i], counts[i+1])
	}
	s, err := newSample(gaps, weights)
	if err != nil {
		return 0
	}
	// The probabilities are such that no whole count meets them exactly, where rounding would decide.
	o := s.sorted()
	if small := o.quantile(0.1500001); small >= 0.4501*o.quantile(0.4999999) {
		return small
	}
	return 0
}
