// Checks Estoppl's checkpoints and proofs with the verifiers of golang.org/x/mod, at every size of a growing ledger.
// Usage: check-proofs ESTOPPL. docs/auditor/evidence.md has the whole command.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

const calls = 33

// A blocked call adds exactly one entry, so no size is skipped.
const config = "[rules]\nblock_tools = [\"*\"]\n"
const call = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"wipe","arguments":{}}}` + "\n"

type checkpoint struct {
	size int64
	root tlog.Hash
}

type ledger struct {
	binary, folder string
	key            note.Verifiers
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("Usage: check-proofs ESTOPPL")
	}
	l := ledger{binary: must(filepath.Abs(os.Args[1])), folder: must(os.MkdirTemp("", "estoppl-go-"))}
	defer os.RemoveAll(l.folder)
	l.write("estoppl.toml", config)

	var kept []checkpoint
	var ids []string
	proofs := 0
	for len(kept) < calls {
		l.run(call, "start", "--name", "test", "--", "cat")
		ids = append(ids, member(l.run("", "audit", "--json", "-n", "1"), "event_id"))
		l.key = note.VerifierList(must(note.NewVerifier(strings.TrimSpace(l.run("", "keys", "show", "-o", "-")))))
		text := l.run("", "checkpoint")
		l.write(strconv.Itoa(len(kept)), text)
		kept = append(kept, l.open(text))
		for index, old := range kept {
			l.checkConsistency(old, l.run("", "checkpoint", "--since", strconv.Itoa(index)))
			l.checkInclusion(l.run("", "audit", "--receipt", ids[index]))
			proofs++
		}
	}
	fmt.Printf("Sizes %d to %d: accepted %d consistency and %d inclusion proofs, and refused every altered one.\n",
		kept[0].size, kept[calls-1].size, proofs, proofs)
}

func (l ledger) checkConsistency(old checkpoint, text string) {
	lines, newest := l.split(text)
	expect(lines[0] == fmt.Sprint("old ", old.size), "the proof names the older size", text)
	checkProof(text, lines[1:], old.root, func(proof []tlog.Hash, root tlog.Hash) error {
		return tlog.CheckTree(proof, newest.size, newest.root, old.size, root)
	})
}

func (l ledger) checkInclusion(receipt string) {
	lines, newest := l.split(member(receipt, "tlog_proof"))
	index := must(strconv.ParseInt(strings.TrimPrefix(lines[1], "index "), 10, 64))
	checkProof(receipt, lines[2:], tlog.RecordHash([]byte(member(receipt, "hash_input"))), func(proof []tlog.Hash, leaf tlog.Hash) error {
		return tlog.CheckRecord(proof, newest.size, newest.root, index, leaf)
	})
}

// checkProof wants the proof accepted as it is, and refused with a bit changed in its subject or in any one hash.
func checkProof(text string, lines []string, subject tlog.Hash, check func([]tlog.Hash, tlog.Hash) error) {
	var proof []tlog.Hash
	for _, line := range lines {
		proof = append(proof, must(tlog.ParseHash(line)))
	}
	expect(check(proof, subject) == nil, "the proof is accepted", text)
	for index := range proof {
		proof[index][0] ^= 1
		expect(check(proof, subject) != nil, "an altered proof is refused", text)
		proof[index][0] ^= 1
	}
	subject[0] ^= 1
	expect(check(proof, subject) != nil, "a proof of something else is refused", text)
}

// split reads a proof: its own lines, an empty line, and a checkpoint.
func (l ledger) split(text string) ([]string, checkpoint) {
	head, rest, _ := strings.Cut(text, "\n\n")
	return strings.Split(head, "\n"), l.open(rest)
}

// tlog.ParseTree takes only the origin of Go's checksum database.
func (l ledger) open(text string) checkpoint {
	_, err := note.Open([]byte(strings.Replace(text, "\n", "\n1", 1)), l.key)
	expect(err != nil, "a checkpoint with another size is refused", text)
	lines := strings.Split(must(note.Open([]byte(text), l.key)).Text, "\n")
	return checkpoint{must(strconv.ParseInt(lines[1], 10, 64)), must(tlog.ParseHash(lines[2]))}
}

func (l ledger) run(input string, arguments ...string) string {
	command := exec.Command(l.binary, arguments...)
	command.Dir, command.Stdin = l.folder, strings.NewReader(input)
	command.Env = append(os.Environ(), "HOME="+l.folder, "ESTOPPL_CONFIG="+filepath.Join(l.folder, "estoppl.toml"))
	output, err := command.Output()
	expect(err == nil, "estoppl succeeds", fmt.Sprint(arguments, err))
	return string(output)
}

func (l ledger) write(name, text string) {
	expect(os.WriteFile(filepath.Join(l.folder, name), []byte(text), 0o600) == nil, "the file can be written", name)
}

func member(object, name string) string {
	var members map[string]any
	expect(json.Unmarshal([]byte(object), &members) == nil, "this is a JSON object", object)
	return members[name].(string)
}

func expect(holds bool, what, subject string) {
	if !holds {
		log.Panicf("Expected that %s:\n%s", what, subject)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}
