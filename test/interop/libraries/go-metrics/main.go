// Publishes variables through the real go-metrics library, and serves its own export at /own.
package main

import (
	"expvar"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/rcrowley/go-metrics"
	"github.com/rcrowley/go-metrics/exp"
)

func main() {
	timer := metrics.GetOrRegisterTimer("db.Query", nil)
	for i := range 99 {
		timer.Update(time.Duration(i + 1))
	}
	metrics.GetOrRegisterMeter("jobs", nil).Mark(8)
	metrics.GetOrRegisterGauge("depth", nil).Update(9)

	mux := http.NewServeMux()
	mux.Handle("/debug/vars", expvar.Handler())
	mux.Handle("/own", exp.ExpHandler(metrics.DefaultRegistry))
	log.Fatal(http.ListenAndServe(os.Args[1], mux))
}
