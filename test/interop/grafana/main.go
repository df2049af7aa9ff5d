// Reads a dashboard from standard input, and validates it with Grafana's SDK.
package main

import (
	"encoding/json"
	"io"
	"log"
	"os"

	"github.com/grafana/grafana-foundation-sdk/go/cog/plugins"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func main() {
	plugins.RegisterDefaultPlugins()
	text, err := io.ReadAll(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	var parsed dashboard.Dashboard
	if err := json.Unmarshal(text, &parsed); err != nil {
		log.Fatal(err)
	}
	if err := parsed.Validate(); err != nil {
		log.Fatal(err)
	}
}
