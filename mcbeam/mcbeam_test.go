package mcbeam

import (
	"errors"
	"math"
	"net"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
)

type setting struct {
	Method string
	Scale  float64
}

func build(p setting) (mc.Estimator, error) {
	problem := mc.Problem{X: rng.Cauchy{Mu: 0, Scale: p.Scale}, F: mc.Func1(math.Abs)}
	switch p.Method {
	case "plain":
		return mc.Plain{Problem: problem}, nil
	case "normalized":
		return is.Normalized{LogTarget: mc.Func1(func(x float64) float64 { return -x * x }), Proposal: rng.Normal{Mu: 0, Sigma: p.Scale}, F: problem.F}, nil
	case "qmc":
		return qmc.Randomized{Problem: problem}, nil
	}
	return nil, errors.New("no such method")
}

var (
	registered = Register("test", build)
	settings   = []setting{{"plain", 1}, {"plain", 2}, {"normalized", 2}, {"qmc", 1}}
	options    = Options{Seed: 1<<63 + 1, N: 100_001, Shards: batchSize + 3, Level: 0.9}
	// Prism runs the steps in this process, so they can leave results here.
	kept sync.Map
)

func keep(p setting, r mc.Result) {
	if _, again := kept.Swap(p, r); again {
		panic("two results for one parameter")
	}
}

func keepAlone(r mc.Result) { keep(setting{}, r) }

func init() {
	beam.RegisterType(reflect.TypeFor[setting]())
	register.Function2x0(keep)
	register.Function1x0(keepAlone)
}

func checkEqualsOneRun(t *testing.T, p setting, got mc.Result) {
	t.Helper()
	e, _ := build(p)
	want, err := e.Estimate(t.Context(), mc.Options{Seed: options.Seed, N: options.N, Level: options.Level})
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v: got %#v, want %#v, %v", p, got, want, err)
	}
}

func onPrism(t *testing.T, construct func(beam.Scope)) error {
	t.Helper()
	interfaces, err := net.Interfaces()
	if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 }) {
		t.Skip("Prism listens on every interface, so this runs only where there is loopback alone: see .ci/run")
	}
	kept.Clear()
	beam.Init()
	pipeline, s := beam.NewPipelineWithRoot()
	construct(s)
	_, err = prism.Execute(t.Context(), pipeline)
	return err
}

func TestAPipelineEqualsOneRun(t *testing.T) {
	for name, sweep := range map[string]func(beam.Scope, beam.PCollection) beam.PCollection{
		"once": func(s beam.Scope, p beam.PCollection) beam.PCollection { return Sweep(s, registered, p, options) },
		"with every shard twice": func(s beam.Scope, p beam.PCollection) beam.PCollection {
			return gather(s, registered, beam.Flatten(s, scatter(s, registered, p, options), scatter(s, registered, p, options)), options)
		},
	} {
		if err := onPrism(t, func(s beam.Scope) {
			beam.ParDo0(s, keep, sweep(s, beam.CreateList(s, settings)))
			beam.ParDo0(s, keepAlone, Estimate(s, registered, settings[0], options))
		}); err != nil {
			t.Fatal(name, err)
		}
		result := func(p setting) mc.Result {
			value, _ := kept.Load(p)
			r, _ := value.(mc.Result)
			return r
		}
		checkEqualsOneRun(t, settings[0], result(setting{}))
		for _, p := range settings {
			checkEqualsOneRun(t, p, result(p))
		}
	}
}

func TestAnErrorFailsThePipelineAndNamesTheParameter(t *testing.T) {
	err := onPrism(t, func(s beam.Scope) { Estimate(s, registered, setting{"plain", -1}, options) })
	if err == nil || !strings.Contains(err.Error(), "test at {Method:plain Scale:-1}") || !strings.Contains(err.Error(), "Scale is -1") {
		t.Errorf("got %v", err)
	}
}

func iterate(pieces []piece) func(*piece) bool {
	return func(p *piece) bool {
		if len(pieces) == 0 {
			return false
		}
		*p, pieces = pieces[0], pieces[1:]
		return true
	}
}

// Prism never retries, so this plays a runner that does every bundle twice.
func TestRepeatedBundlesAreDropped(t *testing.T) {
	j, p := job{"test", options}, settings[0]
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var runKey []byte
	batches := map[string][]piece{}
	for range 2 {
		must((&listFn{j}).ProcessElement(p, func(key []byte, index int) {
			batchKey, made, err := (&runFn{j}).ProcessElement(t.Context(), key, index)
			must(err)
			runKey, batches[string(batchKey)] = key, append(batches[string(batchKey)], made)
		}))
	}
	var merged []piece
	for range 2 {
		for key, pieces := range batches {
			_, batch, err := new(batchFn).ProcessElement([]byte(key), iterate(pieces))
			must(err)
			merged = append(merged, batch)
		}
	}
	_, result, err := (&finishFn{j}).ProcessElement(t.Context(), runKey, iterate(merged))
	must(err)
	checkEqualsOneRun(t, p, result)
	if _, _, err = (&finishFn{j}).ProcessElement(t.Context(), runKey, iterate(merged[:1])); !errors.Is(err, mc.ErrMismatch) {
		t.Errorf("a lost batch gives %v", err)
	}
}

func TestBadArgumentsPanicWithTheCause(t *testing.T) {
	_, s := beam.NewPipelineWithRoot()
	for cause, call := range map[string]func(){
		"Shards is -1":      func() { Estimate(s, registered, setting{}, Options{Shards: -1}) },
		"Level is 95":       func() { Estimate(s, registered, setting{}, Options{Level: 95}) },
		"no estimator":      func() { Estimate(s, Estimator[int]{}, 1, Options{}) },
		"not a PCollection": func() { Sweep(s, registered, beam.Create(s, 1), Options{}) },
		"taken":             func() { Register("test", build) },
	} {
		func() {
			defer func() {
				if err, _ := recover().(error); !errors.Is(err, mc.ErrInvalid) || !strings.Contains(err.Error(), cause) {
					t.Errorf("got %v, want %q", err, cause)
				}
			}()
			call()
		}()
	}
}
