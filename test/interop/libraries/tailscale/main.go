// Publishes variables through the real Tailscale library, and serves its own export at /own.
package main

import (
	"expvar"
	"log"
	"net/http"
	"os"

	"tailscale.com/derp/derpserver"
	"tailscale.com/metrics"
	"tailscale.com/tsweb/varz"
	"tailscale.com/types/key"
)

func main() {
	expvar.Publish("derp", derpserver.New(key.NewNode(), log.Printf).ExpVar(false))
	waits := metrics.NewHistogram([]float64{0.001, 0.25, 2})
	for i := range 30 {
		waits.Observe(float64(i) / 8)
	}
	expvar.Publish("histogram_wait_seconds", waits)
	expvar.NewMap("counter_labelmap_code_http_responses").Add("404", 2)
	expvar.NewMap("gauge_labelmap_zone_peers").Add("eu_west.1", 3)
	expvar.NewInt("logins").Add(4)
	set := new(metrics.Set)
	set.Set("gauge_open", new(expvar.Int))
	set.Set("closed", new(expvar.Int))
	expvar.Publish("proxy", set)

	mux := http.NewServeMux()
	mux.Handle("/debug/vars", expvar.Handler())
	mux.Handle("/own", http.HandlerFunc(varz.Handler))
	log.Fatal(http.ListenAndServe(os.Args[1], mux))
}
