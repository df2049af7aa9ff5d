// Publishes variables through the real Vitess library, and serves its own export at /own.
package main

import (
	"expvar"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"vitess.io/vitess/go/stats"
	"vitess.io/vitess/go/stats/prometheusbackend"
)

// The names and labels are those of vtgate and vttablet. The label values are not in any fixture.
func main() {
	prometheusbackend.Init("vt")
	api := stats.NewMultiTimings("VtgateApi", "-", []string{"Operation", "Keyspace", "DbType"})
	mysql := stats.NewTimings("Mysql", "-", "operation")
	results := stats.NewHistogram("Results", "-", []int64{0, 1, 5, 10})
	for i := range int64(40) {
		api.Add([]string{"Prepare", []string{"lookup.v2", "", "café"}[i%3], "rdonly"}, time.Duration(i*i*i)*time.Millisecond)
		mysql.Add("Exec.Stream", time.Duration(i)*time.Millisecond)
		results.Add(i)
	}
	stats.NewCountersWithMultiLabels("TableACLDenied", "-", []string{"TableName", "TableGroup", "PlanID", "Username"}).
		Add([]string{"carts", "g 9", "Delete", "jo@example.com"}, 3)
	stats.NewCountersWithSingleLabel("UserReservedCount", "-", "CallerID").Add("a.b.c", 4)
	stats.NewGaugesWithSingleLabel("TableRows", "-", "Table").Set("carts", 5)
	stats.NewCounter("InnodbRowsRead", "-").Add(6)
	stats.NewGauge("ConnPoolInUse", "-").Set(7)
	stats.NewCounterDuration("ConnPoolWaitTime", "-").Add(1500 * time.Millisecond)
	stats.NewRates("QPS", api, 3, time.Second)

	mux := http.NewServeMux()
	mux.Handle("/debug/vars", expvar.Handler())
	mux.Handle("/own", promhttp.Handler())
	log.Fatal(http.ListenAndServe(os.Args[1], mux))
}
