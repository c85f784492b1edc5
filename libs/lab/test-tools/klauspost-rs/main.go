// Drives github.com/klauspost/reedsolomon, as the reference for our Reed-Solomon code and the peer in its benchmark.
// It works out its own matrix.
package main

import (
	"encoding/json"
	"log"
	"os"
	"time"

	"github.com/klauspost/reedsolomon"
)

// Read from standard input, as JSON.
type request struct {
	DataUnits int
	// Data, then parity, in base64. Those that are null are filled in.
	Units [][]byte
	// If above 0, the work is repeated for this long.
	DurationMs int
	// No AVX2, AVX-512 or GFNI.
	Only128Bit bool
}

type answer struct {
	Units   [][]byte `json:"units"`
	Groups  int      `json:"groups"`
	Seconds float64  `json:"seconds"`
}

func main() {
	var r request
	check(json.NewDecoder(os.Stdin).Decode(&r))
	check(json.NewEncoder(os.Stdout).Encode(fill(r)))
}

func fill(r request) answer {
	options := []reedsolomon.Option{reedsolomon.WithJerasureMatrix(), reedsolomon.WithMaxGoroutines(1)}
	if r.Only128Bit {
		options = append(options, reedsolomon.WithAVX2(false), reedsolomon.WithAVX512(false),
			reedsolomon.WithGFNI(false), reedsolomon.WithAVXGFNI(false))
	}
	code, err := reedsolomon.New(r.DataUnits, len(r.Units)-r.DataUnits, options...)
	check(err)

	var lost []int
	var sizeBytes int
	for position, unit := range r.Units {
		if unit == nil {
			lost = append(lost, position)
		}
		sizeBytes = max(sizeBytes, len(unit))
	}
	units := reedsolomon.AllocAligned(len(r.Units), sizeBytes)
	for position, unit := range r.Units {
		copy(units[position], unit)
	}
	isEncoding := len(lost) == len(units)-r.DataUnits && lost[0] == r.DataUnits

	groups, start := 0, time.Now()
	for ; groups == 0 || time.Since(start).Milliseconds() < int64(r.DurationMs); groups++ {
		if isEncoding {
			check(code.Encode(units))
			continue
		}
		// An empty unit counts as lost, and its memory is used again.
		for _, position := range lost {
			units[position] = units[position][:0]
		}
		check(code.Reconstruct(units))
	}
	return answer{units, groups, time.Since(start).Seconds()}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
