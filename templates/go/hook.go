package main

import (
	"bytes"

	"tenterhook"
)

func run(event tenterhook.Event) tenterhook.Verdict {
	forbidden, ok := tenterhook.Config("forbidden")
	if !ok {
		forbidden = "DROP TABLE"
	}
	if bytes.Contains(event.Payload, []byte(forbidden)) {
		return tenterhook.Abort(forbidden + " is not allowed")
	}
	return tenterhook.Proceed()
}

func init() { tenterhook.Run = run }

func main() {}
