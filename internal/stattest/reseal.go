package stattest

import (
	"encoding/binary"
	"hash/crc64"
	"slices"
)

// Resealed mends the length and the checksum of an envelope, so that a fuzzer's mutation reaches the fields.
func Resealed(data []byte) []byte {
	if len(data) < 5 || len(data) < 5+int(data[4])+18 {
		return data
	}
	data, lengthAt, end := slices.Clone(data), 5+int(data[4])+2, len(data)-8
	binary.LittleEndian.PutUint64(data[lengthAt:], uint64(end-lengthAt-8))
	binary.LittleEndian.PutUint64(data[end:], crc64.Checksum(data[:end], crc64.MakeTable(crc64.ECMA)))
	return data
}
