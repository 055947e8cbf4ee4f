package main

import "testing"

// BenchmarkRows runs our side of each row alone, for a profile.
func BenchmarkRows(b *testing.B) {
	for _, r := range rows {
		b.Run(r.name, func(b *testing.B) {
			units := 0.0
			for b.Loop() {
				units += r.ours()
			}
			b.ReportMetric(float64(b.Elapsed())/units, "ns/"+r.unit)
		})
	}
}
