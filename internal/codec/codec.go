// Package codec is the envelope of every saved format, and the reading and writing of its fields.
//
// An envelope is the magic "MCGO", one byte for the length of the type tag, the tag, a 16-bit version, the
// 64-bit length of the payload, the payload, and the CRC-64/XZ of all that. Numbers are little-endian.
package codec

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc64"

	"github.com/montecarlo/montecarlo/internal/fault"
)

const magic = "MCGO"

// A Format is one kind of saved data.
type Format struct {
	Tag     string
	Version uint16 // the one written, and the newest that can be read
}

func checksum(data []byte) uint64 { return crc64.Checksum(data, crc64.MakeTable(crc64.ECMA)) }

// Seal puts what w holds in an envelope.
func (f Format) Seal(w *Writer) []byte {
	data := make([]byte, 0, len(magic)+len(f.Tag)+len(w.data)+19)
	data = append(append(append(data, magic...), byte(len(f.Tag))), f.Tag...)
	data = binary.LittleEndian.AppendUint16(data, f.Version)
	data = append(binary.LittleEndian.AppendUint64(data, uint64(len(w.data))), w.data...)
	return binary.LittleEndian.AppendUint64(data, checksum(data))
}

// Open checks an envelope and returns a reader of its payload.
func (f Format) Open(data []byte) (*Reader, error) {
	refuse := func(format string, args ...any) (*Reader, error) {
		return nil, fmt.Errorf("%w as a %s: %s", fault.ErrCorrupt, f.Tag, fmt.Sprintf(format, args...))
	}
	if !bytes.HasPrefix(data, []byte(magic)) && !bytes.HasPrefix([]byte(magic), data) {
		return refuse("it was not written by this library")
	}
	tagStart := len(magic) + 1
	if len(data) < tagStart || len(data) < tagStart+int(data[tagStart-1])+18 {
		return refuse("it is truncated, at %d bytes", len(data))
	}
	tagEnd, end := tagStart+int(data[tagStart-1]), len(data)-8
	version, payload := binary.LittleEndian.Uint16(data[tagEnd:]), data[tagEnd+10:end]
	switch size := binary.LittleEndian.Uint64(data[tagEnd+2:]); {
	case size > uint64(len(payload)):
		return refuse("it is truncated, with %d of its %d bytes", len(payload), size)
	case size < uint64(len(payload)) || checksum(data[:end]) != binary.LittleEndian.Uint64(data[end:]):
		return refuse("it has been altered: its checksum is wrong")
	case string(data[tagStart:tagEnd]) != f.Tag:
		return refuse("it holds a %q", data[tagStart:tagEnd])
	case version == 0 || version > f.Version:
		return refuse("it has version %d, and this release reads up to %d", version, f.Version)
	}
	return &Reader{Version: version, tag: f.Tag, data: payload}, nil
}
