// Peers times the library beside NumPy, SciPy, Numba, R, gonum and hand-written Go in one run, and prints
// how many times faster it is than the fastest of them.
//
//	go run ./internal/peers [-rounds N] [row ...]
//
// The peers in other languages are Debian's packages; one that is missing is reported and left out.
package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// A workload does its work once and returns how many units that was. It should take 5 to 100 ms.
type workload func() (units float64)

// A row is one workload, as we do it and as the peers do.
type row struct {
	name, unit string
	target     float64 // the ratio to reach on the fastest kernels
	ours       workload
	peers      []peer
	// optional rows run only when named, in full or by the part before a slash.
	optional bool
}

// A peer measures itself, in nanoseconds a unit.
type peer struct {
	name    string
	measure func() (float64, error)
}

// rows are registered by the init function of each topic's file.
var rows []row

// inGo is a peer that runs in this process.
func inGo(name string, work workload) peer {
	return peer{name, func() (float64, error) { return best(work), nil }}
}

// twoWorkers is a row that compares a workload on two workers with itself on one.
func twoWorkers(name, unit string, target float64, on func(workers int) workload) row {
	return row{name: name + "×2", unit: unit, target: target, ours: on(2), peers: []peer{inGo("one worker", on(1))}}
}

// best returns the least time a unit over a few repeats, since noise only ever adds time.
func best(work workload) float64 {
	least := math.Inf(1)
	for began, repeats := time.Now(), 0; repeats < 3 || time.Since(began) < 150*time.Millisecond; repeats++ {
		start := time.Now()
		units := work()
		least = min(least, float64(time.Since(start))/units)
	}
	return least
}

// sink keeps the compiler from dropping work.
var sink float64 //nolint:unused // only written

// check ends the program if a workload fails.
func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (r row) isNamed(name string) bool { return r.name == name || strings.HasPrefix(r.name, name+"/") }

func main() {
	rounds := flag.Int("rounds", 3, "how many times to alternate between us and the peers")
	flag.Parse()
	for _, name := range flag.Args() {
		if !slices.ContainsFunc(rows, func(r row) bool { return r.isNamed(name) }) {
			check(fmt.Errorf("there is no row %q", name))
		}
	}
	var paths []string
	simd.ForEachPath(func(p simd.Path) { paths = slices.Insert(paths, 0, p.String()) })
	fmt.Printf("%s, %s/%s, %d cores. Each ratio is the peer's time over ours; ours in ns follows it.\n\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	fmt.Printf("| Row | Unit | Fastest peer | Its ns | Target | %s |\n", strings.Join(paths, " | "))
	fmt.Println(strings.Repeat("|---", 5+len(paths)) + "|")
	for _, r := range rows {
		if flag.NArg() == 0 && !r.optional || slices.ContainsFunc(flag.Args(), r.isNamed) {
			fmt.Println(r.run(max(*rounds, 1)))
		}
	}
}

// A timing is the best of us and of the peers.
type timing struct {
	ours, theirs float64
	peer         string
}

func (r row) run(rounds int) string {
	timings := make([]timing, simd.Active()+1)
	for i := range timings {
		timings[i] = timing{math.Inf(1), math.Inf(1), "none"}
	}
	missing := map[string]bool{}
	for range rounds {
		// Our own run on one worker is a peer that depends on the kernels, so it is timed on each path.
		against := func(timings []timing, onEachPath bool) {
			for _, p := range r.peers {
				if missing[p.name] || (p.name == "one worker") != onEachPath {
					continue
				}
				ns, err := p.measure()
				if missing[p.name] = err != nil; err != nil {
					fmt.Fprintf(os.Stderr, "%s: the peer %s is left out: %v\n", r.name, p.name, err)
					continue
				}
				for i := range timings {
					if ns < timings[i].theirs {
						timings[i].theirs, timings[i].peer = ns, p.name
					}
				}
			}
		}
		against(timings, false)
		simd.ForEachPath(func(p simd.Path) {
			against(timings[p:p+1], true)
			timings[p].ours = min(timings[p].ours, best(r.ours))
		})
	}
	return r.format(timings)
}

func (r row) format(timings []timing) string {
	top, verdict := timings[len(timings)-1], ""
	if math.IsInf(top.theirs, 1) {
		return fmt.Sprintf("| %s | %s | none ran | | %.3g× | (%.3g) |", r.name, r.unit, r.target, top.ours)
	}
	if top.theirs/top.ours < r.target {
		verdict = ", missed"
	}
	line := fmt.Sprintf("| %s | %s | %s | %.3g | %.3g×%s |", r.name, r.unit, top.peer, top.theirs, r.target, verdict)
	for _, t := range slices.Backward(timings) {
		line += fmt.Sprintf(" %.2f× (%.3g) |", t.theirs/t.ours, t.ours)
	}
	return line
}
