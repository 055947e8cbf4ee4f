package mc

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

var shardFormat = codec.Format{Tag: "shard", Version: 1}

// MarshalBinary saves the shard. Shards that hold the same pieces give the same bytes.
func (s *Shard) MarshalBinary() ([]byte, error) {
	if s == nil || s.forest == nil {
		return nil, fault.Invalid("the shard is empty")
	}
	var w codec.Writer
	s.write(&w)
	w.Int64(s.count)
	w.Int(len(s.indices))
	for _, span := range s.indices {
		w.Int64(span.From)
		w.Int64(span.To)
	}
	s.forest.Write(&w)
	return shardFormat.Seal(&w), nil
}

// UnmarshalBinary restores what MarshalBinary saved. On an error, which is an [ErrCorrupt], s is unchanged.
func (s *Shard) UnmarshalBinary(data []byte) error {
	r, err := shardFormat.Open(data)
	if err != nil {
		return err
	}
	read := Shard{identity: readIdentity(r), count: r.Int64(1, math.MaxInt32)}
	var units []engine.Span
	next := int64(0)
	for range r.Count(2) {
		from := r.Int64(next, read.count-1)
		span := engine.Span{From: from, To: r.Int64(from+1, read.count)}
		if !r.Require(span.To <= read.count, "a piece is past the end") {
			break
		}
		read.indices, units, next = append(read.indices, span), append(units, read.unitsOf(span)), span.To+1
	}
	read.forest = engine.ReadForest(r, read.layout)
	r.Require(len(units) > 0 && read.units > 0 && read.forest.Holds(read.schedule(), units...), "its blocks are not those of its pieces")
	if err := r.Close(); err != nil {
		return err
	}
	*s = read
	return nil
}

// WriteFile saves the shard in a file, atomically and synced, so that a job that is killed leaves no part of one.
func (s *Shard) WriteFile(path string) error {
	data, err := s.MarshalBinary()
	if err != nil {
		return err
	}
	return codec.WriteFile(path, data)
}

// ReadShard reads what [Shard.WriteFile] saved.
func ReadShard(path string) (*Shard, error) {
	data, err := codec.ReadFile(path)
	if err != nil {
		return nil, err
	}
	s := new(Shard)
	if err := s.UnmarshalBinary(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}
