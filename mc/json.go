package mc

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/montecarlo/montecarlo/internal/fault"
)

type resultJSON struct {
	Value    number    `json:"value"`
	StdErr   number    `json:"stdErr"`
	Lower    number    `json:"lower"`
	Upper    number    `json:"upper"`
	Level    number    `json:"level"`
	N        int64     `json:"n"`
	ESS      number    `json:"ess"`
	DF       number    `json:"df"`
	Hits     int64     `json:"hits,omitempty"`
	HitValue number    `json:"hitValue,omitempty"`
	Stop     Stop      `json:"stop"`
	Warnings []Warning `json:"warnings,omitempty"`
}

// MarshalJSON writes the fields, and the interval at Level as "lower" and "upper" for other programs.
// JSON has no infinities, so they are the strings "+Inf" and "-Inf".
func (r Result) MarshalJSON() ([]byte, error) {
	if err := r.checkInterval(); err != nil {
		return nil, err
	}
	lo, hi := r.CI(r.level())
	return json.Marshal(resultJSON{
		number(r.Value), number(r.StdErr), number(lo), number(hi), number(r.Level), r.N, number(r.ESS),
		number(r.DF), r.Hits, number(r.HitValue), r.Stop, r.Warnings,
	})
}

// UnmarshalJSON reads what MarshalJSON wrote. On an error r is unchanged.
func (r *Result) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var j resultJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return err
	}
	read := Result{
		Value: float64(j.Value), StdErr: float64(j.StdErr), N: j.N, ESS: float64(j.ESS), Warnings: j.Warnings,
		Stop: j.Stop, Level: float64(j.Level), DF: float64(j.DF), HitValue: float64(j.HitValue), Hits: j.Hits,
	}
	if err := read.checkInterval(); err != nil {
		return err
	}
	*r = read
	return nil
}

// checkInterval returns what would stop CI giving an interval.
func (r Result) checkInterval() error {
	switch {
	case !(r.Level >= 0 && r.Level < 1):
		return fault.Param("mc.Result", "Level", r.Level, "between 0 and 1")
	case !(r.DF >= 0):
		return fault.Param("mc.Result", "DF", r.DF, "at least 0")
	case r.Hits < 0 || r.Hits > max(r.N, 0):
		return fault.Param("mc.Result", "Hits", float64(r.Hits), "from 0 to N")
	}
	return nil
}

// A number is a float64 that need not be finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if x := float64(n); math.IsInf(x, 0) || math.IsNaN(x) {
		return json.Marshal(strconv.FormatFloat(x, 'g', -1, 64))
	}
	return json.Marshal(float64(n))
}

func (n *number) UnmarshalJSON(data []byte) error {
	var text string
	if string(data) == "null" || json.Unmarshal(data, &text) != nil {
		return json.Unmarshal(data, (*float64)(n))
	}
	x, err := strconv.ParseFloat(text, 64)
	*n = number(x)
	return err
}
