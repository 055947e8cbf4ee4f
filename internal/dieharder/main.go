// Dieharder writes the raw words of streams to standard output without end, for the test battery of that name:
//
//	go run ./internal/dieharder | dieharder -g 200 -a
//	go run ./internal/dieharder -streams 1024 | dieharder -g 200 -a
package main

import (
	"encoding/binary"
	"flag"
	"os"

	"github.com/montecarlo/montecarlo/rng"
)

func main() {
	count := flag.Int("streams", 1, "interleave this many children of one stream, a word from each in turn")
	seed := flag.Uint64("seed", 1, "the seed")
	flag.Parse()
	streams := []*rng.Stream{rng.New(*seed)}
	if root := streams[0]; *count > 1 {
		streams = nil
		for i := range uint64(*count) {
			streams = append(streams, root.Split(i))
		}
	}
	words := make([]uint64, max(64, 1<<15/len(streams)))
	out := make([]byte, 8*len(words)*len(streams))
	for {
		for i, s := range streams {
			s.FillUint64(words)
			for row, word := range words {
				binary.LittleEndian.PutUint64(out[8*(row*len(streams)+i):], word)
			}
		}
		if _, err := os.Stdout.Write(out); err != nil {
			return // the battery has read enough
		}
	}
}
