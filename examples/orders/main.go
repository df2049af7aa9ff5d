// A small service that publishes its own variables through expvar. It simulates its traffic, so that the numbers move.
package main

import (
	"expvar"
	"flag"
	"log"
	"math/rand"
	"net/http"
	"time"
)

var (
	// Requests that were served.
	hits = expvar.NewMap("hits")
	// Requests that are being served.
	inFlight = expvar.NewInt("inFlight")
)

func handle(route string) {
	inFlight.Add(1)
	defer inFlight.Add(-1)
	hits.Add(route, 1)
	time.Sleep(time.Duration(rand.Intn(200)) * time.Millisecond)
}

func main() {
	address := flag.String("listen", "127.0.0.1:8080", "the address to serve on")
	flag.Parse()

	go func() {
		for {
			go handle("/api/orders")
			go handle("/api/orders")
			go handle("/api/users")
			time.Sleep(100 * time.Millisecond)
		}
	}()

	// Importing expvar has added /debug/vars to the default handler.
	log.Fatal(http.ListenAndServe(*address, nil))
}
