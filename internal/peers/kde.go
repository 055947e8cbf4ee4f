package main

import (
	"sync"

	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/rng"
)

func init() {
	points := sync.OnceValue(func() []float64 {
		x := make([]float64, 1_000_000)
		rng.New(1).FillNormal(x)
		return x
	})
	toGrid := func(bandwidth kde.Selector) workload {
		return func() float64 {
			d, err := kde.New(points(), kde.Options{Bandwidth: bandwidth})
			check(err)
			_, p := d.Grid(1024)
			sink = p[512]
			return float64(len(points()))
		}
	}
	rows = append(rows,
		row{name: "kde", unit: "point", target: 4, ours: toGrid(kde.Fixed(0.05)), peers: []peer{inR("R density", "kde.R", "to_grid(0.05)")}},
		row{name: "bandwidth/sj", unit: "point", target: 1, ours: toGrid(kde.SheatherJones{}), peers: []peer{inR("R density", "kde.R", `to_grid("SJ")`)}, optional: true},
	)
}
