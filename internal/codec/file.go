package codec

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// WriteFile replaces a file atomically and durably: a crash at any moment leaves the old contents or the
// new. It writes through path + ".tmp", so that repeated crashes leave at most one stray file.
func WriteFile(path string, data []byte) error {
	temporary := path + ".tmp"
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temporary))
	}
	if runtime.GOOS == "windows" {
		return nil // which cannot sync a directory
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// CheckWritable returns what would stop WriteFile, so that a long run can fail before it starts.
func CheckWritable(path string) error {
	f, err := os.OpenFile(path+".tmp", os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

// ReadFile returns the contents of a saved file. Of one that the library did not write it returns only
// the first bytes, which Open refuses, so that naming a huge file or a pipe by mistake costs nothing.
func ReadFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fault.Invalid("%s is not a regular file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	head, err := io.ReadAll(io.LimitReader(f, int64(len(magic))))
	if err = errors.Join(err, f.Close()); err != nil || string(head) != magic {
		return head, err
	}
	return os.ReadFile(path)
}
