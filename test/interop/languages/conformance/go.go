package main

import (
	"bytes"
	"errors"
	"fmt"

	th "tenterhook"
)

var count int

func start() error {
	count = 100
	if _, ok := th.Config("refuse"); ok {
		return errors.New("Refused")
	}
	return nil
}

func shown[T string | []byte](value T, ok bool) th.Verdict {
	if !ok {
		return th.Modify([]byte("none"))
	}
	return th.Modify([]byte(value))
}

func run(event th.Event) th.Verdict {
	word, rest, _ := bytes.Cut(event.Payload, []byte(" "))
	switch string(word) {
	case "":
		return shown("empty", true)
	case "modify":
		return th.Modify(rest)
	case "halt":
		return th.Halt()
	case "skip":
		return th.Skip(rest)
	case "abort":
		return th.Abort(string(rest))
	case "event":
		return th.Modify(fmt.Appendf(nil, "%s %s %d", event.Point, event.Target, event.Tick))
	case "config":
		return shown(th.Config(string(rest)))
	case "metadata":
		return shown(th.Metadata(string(rest)))
	case "principal":
		return shown(th.Principal())
	case "depth":
		return th.Modify(fmt.Append(nil, th.Depth()))
	case "fuel":
		return th.Modify(fmt.Append(nil, th.FuelConsumed()))
	case "count":
		count++
		return th.Modify(fmt.Append(nil, count))
	case "get":
		return shown(th.StateGet("key"))
	case "app":
		output, err := th.AppCall("reverse", rest)
		if err != nil {
			return th.Abort(err.Error())
		}
		return th.Modify(output)
	case "set":
		th.StateSet("key", rest)
	case "delete":
		th.StateDelete("key")
	case "annotate":
		th.Annotate("note", string(rest))
	case "emit":
		th.Emit("bus.pre_broadcast", event.Target, rest)
	case "sink":
		th.SinkWrite("rows", rest)
	case "log":
		th.Log(th.Warn, string(rest))
	case "print":
		fmt.Println(string(rest))
	case "panic":
		panic("panic")
	case "spin":
		for {
		}
	}
	return th.Proceed()
}

func init() {
	th.Run, th.Init, th.Shutdown = run, start, func() { th.Log(th.Info, "goodbye") }
}

func main() {}
