// A small service on the real expvar package, with the values that make its output invalid JSON.
package main

import (
	"expvar"
	"flag"
	"log"
	"math"
	"math/rand"
	"net/http"
	"runtime"
	"strconv"
	"time"
)

type careless struct{}

func (careless) String() string { return "1.5s, or so" }

type pool struct {
	Name string `json:"name"`
	Open int
}

var (
	started  = time.Now()
	hits     = expvar.NewMap("hits")
	statuses = expvar.NewMap("statuses")
	requests = expvar.NewInt("requestsTotal")
	inFlight = expvar.NewInt("inFlight")
	garbage  [][]byte
)

func hit(route string) {
	hits.Add(route, 1)
	requests.Add(1)
}

func simulateTraffic() {
	for range time.Tick(20 * time.Millisecond) {
		hit([]string{"/api/orders", "/api/orders", "/api/users", "/healthz"}[rand.Intn(4)])
		inFlight.Set(rand.Int63n(12))
		garbage = append(garbage[len(garbage)/200:], make([]byte, rand.Intn(64<<10)))
	}
}

func main() {
	address := flag.String("listen", "127.0.0.1:18080", "address to serve on")
	busy := flag.Bool("busy", false, "simulate traffic")
	flag.String("token", "", "unused: stands for a secret on the command line")
	flag.Parse()

	expvar.NewFloat("ratio").Set(math.NaN())
	expvar.NewFloat("load").Set(0.25)
	expvar.NewString("version").Set("1.4.2")
	expvar.Publish("broken", expvar.Func(func() any { return make(chan int) }))
	expvar.Publish("careless", careless{})
	expvar.Publish("uptime", expvar.Func(func() any { return time.Since(started).Round(time.Millisecond).String() }))
	expvar.Publish("connPools", expvar.Func(func() any { return []pool{{"read", 4}, {"write", 9}} }))

	http.HandleFunc("/hit", func(_ http.ResponseWriter, r *http.Request) { hit(r.FormValue("route")) })
	http.HandleFunc("/status", func(w http.ResponseWriter, r *http.Request) {
		code, _ := strconv.Atoi(r.FormValue("code"))
		statuses.Add(strconv.Itoa(code), 1)
		w.WriteHeader(code)
	})
	http.HandleFunc("/gc", func(_ http.ResponseWriter, r *http.Request) {
		for n, _ := strconv.Atoi(r.FormValue("n")); n > 0; n-- {
			runtime.GC()
		}
	})
	if *busy {
		go simulateTraffic()
	}
	log.Fatal(http.ListenAndServe(*address, nil))
}
