// Calibrate runs every estimator on problems with known answers, many seeds each, and prints how often
// its 95% intervals hold. It exits with 1 if a row fails.
//
//	go run ./internal/calibrate [-seeds N] [word ...]
//
// With words, it runs only the rows whose method or problem contains one of them.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
)

// A row that fails is run again on these seeds, and judged on them: one in a few hundred fails by chance.
const retryFirst, retrySeeds = 1_000_000, 10_000

func main() {
	seeds := flag.Int("seeds", 1000, "runs of each row")
	retry := flag.Bool("retry", true, "judge a row that fails on 10,000 further seeds")
	flag.Parse()
	fmt.Println("| Method | Problem | Stop | Kind | Runs | Covered | Warned | Missed unwarned | Reported/true error | |")
	fmt.Println(strings.Repeat("|---", 10) + "|")
	status := 0
	for _, r := range ordered() {
		named := func(word string) bool { return strings.Contains(r.method+" "+r.problem, word) }
		if flag.NArg() > 0 && !slices.ContainsFunc(flag.Args(), named) {
			continue
		}
		s, err := r.score(context.Background(), 0, *seeds)
		if err == nil && *retry && !r.passes(s, 0) {
			s, err = r.score(context.Background(), retryFirst, retrySeeds)
		}
		if err != nil {
			log.Fatalf("%s, %s: %v", r.method, r.problem, err)
		}
		verdict, ratio := "pass", fmt.Sprintf("%.2f", s.errorRatio)
		if !r.passes(s, 0) {
			verdict, status = "FAIL", 1
		}
		if r.kind == deceptive {
			ratio = ""
		}
		fmt.Printf("| %s | %s | %s | %s | %d | %.1f%% | %.1f%% | %.1f%% | %s | %s |\n",
			r.method, r.problem, r.stop(), r.kind, s.runs, 100*s.covered, 100*s.warned, 100*s.silentMisses, ratio, verdict)
	}
	os.Exit(status)
}
