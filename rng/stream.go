package rng

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"

	"github.com/montecarlo/montecarlo/internal/interrupt"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Stream is a source of random numbers: eight interleaved xoshiro256++ generators, started from a 256-bit
// key. A key is the SHA-256 of a seed, or of a parent's key and an index, so streams are unrelated however
// alike their seeds are.
//
// Every uniform, normal and exponential takes exactly one word of the stream. So a fill gives the same
// values however it is cut into calls, and the same as single draws.
//
// A Stream is a Source for math/rand/v2, gonum and golang.org/x/exp/rand. The zero value is New(0).
// It is not safe for concurrent use, except for Split: give each goroutine a child.
type Stream struct {
	state  simd.State
	buffer [bufferWords]uint64 // its last unread words come next
	unread int
	key    streamKey
	keyed  bool
	source rand.Source // replaces state, if not nil
	signal interrupt.Signal
}

func init() {
	interrupt.Attach = func(source rand.Source, signal interrupt.Signal) {
		if s, ok := source.(*Stream); ok {
			s.signal = signal
		}
	}
}

// interrupted returns an error if the estimator that owns the stream has been cancelled.
func (s *Stream) interrupted() error {
	if s.signal == nil {
		return nil
	}
	return s.signal.Err()
}

const bufferWords = 4 * simd.Lanes

type streamKey [4]uint64

// The first byte hashed keeps the three origins of a key apart.
const (
	fromSeed = iota
	fromParent
	fromSource
)

func (k streamKey) derive(origin byte, i uint64) (child streamKey) {
	message := [1 + 5*8]byte{origin}
	for j, word := range [...]uint64{k[0], k[1], k[2], k[3], i} {
		binary.LittleEndian.PutUint64(message[1+8*j:], word)
	}
	digest := sha256.Sum256(message[:])
	for j := range child {
		child[j] = binary.LittleEndian.Uint64(digest[8*j:])
	}
	return child
}

// New returns the stream of a seed.
func New(seed uint64) *Stream {
	s := new(Stream)
	s.Seed(seed)
	return s
}

// FromSource returns a stream that passes on the words of src, which must not be nil. It reads four words
// ahead, once, to key its children, which are streams of this package's own.
func FromSource(src rand.Source) *Stream {
	if src == nil {
		panic("rng.FromSource: the source is nil")
	}
	ahead := streamKey{src.Uint64(), src.Uint64(), src.Uint64(), src.Uint64()}
	s := &Stream{source: src, key: ahead.derive(fromSource, 0), keyed: true, unread: len(ahead)}
	copy(s.buffer[bufferWords-len(ahead):], ahead[:])
	return s
}

// Seed makes s the same as New(seed).
func (s *Stream) Seed(seed uint64) { s.start(streamKey{}.derive(fromSeed, seed)) }

// Split returns child i of s. It depends on i and on how s was made, not on what s has drawn.
func (s *Stream) Split(i uint64) *Stream {
	child := new(Stream)
	s.SplitInto(child, i)
	return child
}

// SplitInto makes dst the same as s.Split(i), without allocating. dst may be s.
func (s *Stream) SplitInto(dst *Stream, i uint64) {
	key := s.key
	if !s.keyed {
		key = key.derive(fromSeed, 0)
	}
	dst.start(key.derive(fromParent, i))
}

func (s *Stream) start(key streamKey) {
	s.key, s.keyed, s.unread, s.source = key, true, 0, nil
	simd.Start(&s.state, (*[4]uint64)(&s.key))
}

// generators returns the state, having started a zero Stream.
func (s *Stream) generators() *simd.State {
	if !s.keyed {
		s.Seed(0)
	}
	return &s.state
}

// Uint64 returns the next word: 64 random bits.
func (s *Stream) Uint64() uint64 {
	if s.unread == 0 {
		s.refill()
	}
	s.unread--
	return s.buffer[^s.unread&(bufferWords-1)]
}

//go:noinline
func (s *Stream) refill() {
	if s.source != nil {
		s.buffer[bufferWords-1], s.unread = s.source.Uint64(), 1
		return
	}
	simd.FillWords(s.buffer[:], s.generators())
	s.unread = bufferWords
}
