// Refuses an event that is the same as one of the last few that were let through.
package main

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"

	"tenterhook"
)

// State holds "count", how many events have passed; "event/HASH", the number of each that is remembered; and
// "number/N", its hash, by which it is forgotten.
func number(key string) (int, bool) {
	text, _ := tenterhook.StateGet(key)
	value, err := strconv.Atoi(string(text))
	return value, err == nil
}

func fingerprint(event tenterhook.Event) string {
	principal, _ := tenterhook.Principal()
	hash := sha256.New()
	for _, part := range []string{event.Point, event.Target, principal} {
		hash.Write([]byte(strconv.Quote(part)))
	}
	hash.Write(event.Payload)
	return "event/" + hex.EncodeToString(hash.Sum(nil)[:16])
}

func forget(old int) {
	slot := "number/" + strconv.Itoa(old)
	if key, ok := tenterhook.StateGet(slot); ok {
		tenterhook.StateDelete(slot)
		tenterhook.StateDelete(string(key))
	}
}

func run(event tenterhook.Event) tenterhook.Verdict {
	remember := 1000
	if text, ok := tenterhook.Config("remember"); ok {
		var err error
		if remember, err = strconv.Atoi(text); err != nil || remember < 1 {
			return tenterhook.Abort("the duplicate filter's remember must be a whole number from 1")
		}
	}
	key := fingerprint(event)
	count, _ := number("count")
	if seen, ok := number(key); ok && count-seen < remember {
		return tenterhook.Abort("this repeats an earlier event")
	}
	count++
	forget(count - remember)
	counted := strconv.Itoa(count)
	tenterhook.StateSet("count", []byte(counted))
	tenterhook.StateSet(key, []byte(counted))
	tenterhook.StateSet("number/"+counted, []byte(key))
	return tenterhook.Proceed()
}

func init() { tenterhook.Run = run }

func main() {}
