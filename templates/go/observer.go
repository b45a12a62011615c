package main

import (
	"fmt"

	"tenterhook"
)

func observe(event tenterhook.Event, outcome tenterhook.Outcome) {
	if outcome == tenterhook.Aborted {
		tenterhook.Log(tenterhook.Warn, event.Target+" was refused")
	}
	tenterhook.SinkWrite("rows", fmt.Appendf(nil, `{"point":%q,"bytes":%d}`, event.Point, len(event.Payload)))
}

func init() { tenterhook.Observe = observe }

func main() {}
