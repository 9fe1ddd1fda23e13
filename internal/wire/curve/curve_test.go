package curve

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// The client pair of the zmq_curve manual page.
const manualPublic, manualSecret = "Yne@$w-vo<fVvi]a<NY6T1ed:M$fCG*[IaLV{hID", "D:)Q[IlAW!ahhC2ac:9*A}h:p?([4%wOTJ%JR%cs"

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPublicKeyFollowsFromSecret(t *testing.T) {
	pair, err := LoadPair(write(t, "curve\n    secret-key = \""+manualSecret+"\"\n"))
	if err != nil || pair.Public.String() != manualPublic {
		t.Fatal(pair.Public, err)
	}
}

func TestSavedPairsHideOnlyTheSecretAndAreNeverReplaced(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	directory := t.TempDir()
	name := filepath.Join(directory, "station")
	pair, _ := NewPair()
	other, _ := NewPair()
	if err := pair.Save(name); err != nil {
		t.Fatal(err)
	}
	if other.Save(name) == nil {
		t.Error("a pair was replaced")
	}
	if err := other.Save(filepath.Join(directory, "missing", "station")); err == nil || !strings.Contains(err.Error(), "no folder") {
		t.Error(err)
	}
	for suffix, mode := range map[string]os.FileMode{PublicSuffix: 0o644, SecretSuffix: 0o600} {
		if info, err := os.Stat(name + suffix); err != nil || info.Mode().Perm() != mode {
			t.Error(suffix, info, err)
		}
	}
	if got, err := LoadPair(name + SecretSuffix); err != nil || got != pair {
		t.Error("the pair did not come back:", err)
	}
	if got, err := LoadPublic(directory); err != nil || !slices.Equal(got, []Key{pair.Public}) {
		t.Error(got, err)
	}
	if _, err := LoadPair(name + PublicSuffix); err == nil {
		t.Error("the public file holds a secret")
	}
}

func TestListsAsPeopleWriteThem(t *testing.T) {
	for _, text := range []string{
		manualPublic,
		"\ufeff# clients\r\n\r\n  " + manualPublic + "  laptop\r\n",
		"metadata\n    name = \"x\"\ncurve\n\tpublic-key='" + manualPublic + "'\n",
	} {
		if keys, err := LoadPublic(write(t, text)); err != nil || len(keys) != 1 || keys[0].String() != manualPublic {
			t.Errorf("%q: %v, %v", text, keys, err)
		}
	}
	for _, text := range []string{"", "# nobody\n", manualSecret[1:], "secret-key = " + manualSecret + "x", strings.Repeat("$", 40)} {
		if _, err := LoadPublic(write(t, text)); err == nil || strings.Contains(err.Error(), manualSecret[5:20]) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzKeyFile(f *testing.F) {
	f.Add("curve\n    public-key = \"" + manualPublic + "\"\n" + manualPublic)
	f.Fuzz(func(t *testing.T, text string) {
		public, secret, _ := parse(text)
		for _, key := range append(public, secret...) {
			if !strings.Contains(text, key.String()) {
				t.Fatalf("%s is not in the file", key)
			}
		}
	})
}
