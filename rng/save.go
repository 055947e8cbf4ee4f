package rng

import (
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

var streamFormat = codec.Format{Tag: "stream", Version: 1}

// MarshalBinary saves the stream's identity and position. A stream from [FromSource] cannot be saved,
// since its state is the source's.
func (s *Stream) MarshalBinary() ([]byte, error) {
	if s.source != nil {
		return nil, fault.Invalid("a stream from FromSource cannot be saved: save its source")
	}
	var w codec.Writer
	state := s.generators()
	for i, word := range s.key {
		w.Uint64(word)
		for _, lane := range state[i] {
			w.Uint64(lane)
		}
	}
	w.Int(s.unread)
	for _, word := range s.buffer[bufferWords-s.unread:] {
		w.Uint64(word)
	}
	return streamFormat.Seal(&w), nil
}

// UnmarshalBinary restores what MarshalBinary saved. On an error, which is an [ErrCorrupt], s is unchanged.
func (s *Stream) UnmarshalBinary(data []byte) error {
	r, err := streamFormat.Open(data)
	if err != nil {
		return err
	}
	restored := Stream{keyed: true}
	var setBits [simd.Lanes]uint64
	for i := range restored.key {
		restored.key[i] = r.Uint64()
		for lane := range setBits {
			restored.state[i][lane] = r.Uint64()
			setBits[lane] |= restored.state[i][lane]
		}
	}
	for _, b := range setBits {
		r.Require(b != 0, "a generator's state is all zeros")
	}
	restored.unread = r.Int(0, bufferWords)
	for i := bufferWords - restored.unread; i < bufferWords; i++ {
		restored.buffer[i] = r.Uint64()
	}
	if err := r.Close(); err != nil {
		return err
	}
	*s = restored
	return nil
}
