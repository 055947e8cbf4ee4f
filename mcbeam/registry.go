package mcbeam

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"sync"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/montecarlo/montecarlo/mc"
)

// An Estimator is a registered way to build an [mc.Estimator] from a parameter of type P.
type Estimator[P any] struct{ name string }

// Register names a way to build an estimator. Call it in the initialiser of a package variable, so that
// workers make the same call. build must give the same estimator for the same parameter on every machine.
// P is any type that Beam can encode; register a struct type with beam.RegisterType, as for any element.
// Register panics if the name is empty or taken, or build is nil.
func Register[P any](name string, build func(parameter P) (mc.Estimator, error)) Estimator[P] {
	registry.Lock()
	defer registry.Unlock()
	if _, taken := registry.entries[name]; taken || name == "" || build == nil {
		panic(fmt.Errorf("mcbeam.Register: %w: the name %q is empty or taken, or the function is nil", mc.ErrInvalid, name))
	}
	registry.entries[name] = entry{reflect.TypeFor[P](), func(parameter beam.T) (mc.Estimator, error) {
		p, _ := parameter.(P)
		return build(p)
	}}
	return Estimator[P]{name}
}

var registry = struct {
	sync.Mutex
	entries map[string]entry
}{entries: map[string]entry{}}

type entry struct {
	parameterType reflect.Type
	build         func(parameter beam.T) (mc.Estimator, error)
}

func lookUp(name string) (entry, error) {
	registry.Lock()
	defer registry.Unlock()
	e, ok := registry.entries[name]
	if !ok {
		return e, fmt.Errorf("%w: no estimator is registered as %q: call Register when the program starts", mc.ErrInvalid, name)
	}
	return e, nil
}

func (e entry) encode(parameter beam.T) ([]byte, error) {
	var b bytes.Buffer
	err := beam.NewElementEncoder(e.parameterType).Encode(parameter, &b)
	return b.Bytes(), err
}

func (e entry) decode(key []byte) (beam.T, error) {
	return beam.NewElementDecoder(e.parameterType).Decode(bytes.NewReader(key))
}

func init() { beam.RegisterCoder(reflect.TypeFor[mc.Result](), encodeResult, decodeResult) }

func encodeResult(r mc.Result) ([]byte, error) { return json.Marshal(r) }

func decodeResult(data []byte) (r mc.Result, err error) {
	err = json.Unmarshal(data, &r)
	return r, err
}
