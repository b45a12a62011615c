// Command tlog-check judges checkpoints and proofs with Go's own note and tlog packages.
// It reads a JSON list of cases, and prints a JSON list with "ok" or the error for each.
package main

import (
	"encoding/json"
	"errors"
	"log"
	"os"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

// A testCase has a tlog-proof and its line, or two checkpoints and the hashes between them.
type testCase struct {
	Key            string
	Proof, Line    string
	Earlier, Later string
	Hashes         []tlog.Hash
}

func openCheckpoint(text, key string) (tree tlog.Tree, err error) {
	verifier, err := note.NewVerifier(key)
	if err != nil {
		return tree, err
	}
	opened, err := note.Open([]byte(text), note.VerifierList(verifier))
	if err != nil {
		return tree, err
	}
	lines := strings.Split(opened.Text, "\n")
	if len(lines) != 4 || lines[0] != verifier.Name() {
		return tree, errors.New("not a checkpoint of this log")
	}
	if tree.N, err = strconv.ParseInt(lines[1], 10, 64); err != nil {
		return tree, err
	}
	tree.Hash, err = tlog.ParseHash(lines[2])
	return tree, err
}

func checkInclusion(c testCase) error {
	head, checkpoint, _ := strings.Cut(c.Proof, "\n\n")
	rest, found := strings.CutPrefix(head, "c2sp.org/tlog-proof@v1\nindex ")
	if !found {
		return errors.New("not a tlog-proof")
	}
	lines := strings.Split(rest, "\n")
	index, err := strconv.ParseInt(lines[0], 10, 64)
	if err != nil {
		return err
	}
	proof := make(tlog.RecordProof, len(lines)-1)
	for i, line := range lines[1:] {
		if proof[i], err = tlog.ParseHash(line); err != nil {
			return err
		}
	}
	tree, err := openCheckpoint(checkpoint, c.Key)
	if err != nil {
		return err
	}
	return tlog.CheckRecord(proof, tree.N, tree.Hash, index, tlog.RecordHash([]byte(c.Line)))
}

func checkConsistency(c testCase) error {
	earlier, err := openCheckpoint(c.Earlier, c.Key)
	if err != nil {
		return err
	}
	later, err := openCheckpoint(c.Later, c.Key)
	if err != nil {
		return err
	}
	return tlog.CheckTree(c.Hashes, later.N, later.Hash, earlier.N, earlier.Hash)
}

func main() {
	var cases []testCase
	if err := json.NewDecoder(os.Stdin).Decode(&cases); err != nil {
		log.Fatal(err)
	}
	results := make([]string, len(cases))
	for i, c := range cases {
		check := checkConsistency
		if c.Proof != "" {
			check = checkInclusion
		}
		results[i] = "ok"
		if err := check(c); err != nil {
			results[i] = err.Error()
		}
	}
	if err := json.NewEncoder(os.Stdout).Encode(results); err != nil {
		log.Fatal(err)
	}
}
