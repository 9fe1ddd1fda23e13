package curve

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pacblock/pacblock/internal/files/savedtext"
)

// The endings of the two files of a pair.
const (
	PublicSuffix = ".key"
	SecretSuffix = ".key_secret"
)

const maxFileSize = 1 << 20

// Save writes name.key for anyone to read, and name.key_secret for its owner alone. It replaces no file.
func (p Pair) Save(name string) error {
	body := fmt.Sprintf("metadata\n    version = \"1\"\ncurve\n    public-key = \"%s\"\n", p.Public)
	secret := fmt.Sprintf("# A secret CURVE key. Keep it on this machine.\n%s    secret-key = \"%s\"\n", body, p.Secret)
	if err := writeNew(name+SecretSuffix, secret, 0o600); err != nil {
		return err
	}
	if err := writeNew(name+PublicSuffix, "# A public CURVE key. Give it to your peers.\n"+body, 0o644); err != nil {
		os.Remove(name + SecretSuffix)
		return err
	}
	return nil
}

func writeNew(path, text string, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists: remove it or choose another name", path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no folder %s: make it first", filepath.Dir(path))
	}
	if err != nil {
		return err
	}
	_ = file.Chmod(mode) // a strict umask would hide a public key; some file systems have no modes
	_, err = file.WriteString(text)
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		os.Remove(path)
	}
	return err
}

// LoadPair reads a secret key file.
func LoadPair(path string) (Pair, error) {
	_, secrets, err := load(path)
	if err != nil {
		return Pair{}, err
	}
	if len(secrets) != 1 {
		return Pair{}, fmt.Errorf("%s holds %d secret keys, not one: give the %s file that keygen wrote", path, len(secrets), SecretSuffix)
	}
	return pairOf(secrets[0])
}

// LoadPublic reads the public keys in a file, or in the .key files of a directory.
// A file holds certificates, or bare keys one to a line.
func LoadPublic(path string) ([]Key, error) {
	files := []string{path}
	if entries, err := os.ReadDir(path); err == nil {
		files = nil
		for _, entry := range entries {
			if strings.EqualFold(filepath.Ext(entry.Name()), PublicSuffix) {
				files = append(files, filepath.Join(path, entry.Name()))
			}
		}
	}
	var keys []Key
	for _, file := range files {
		public, _, err := load(file)
		if err != nil {
			return nil, err
		}
		keys = append(keys, public...)
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s holds no public key: give a %s file that keygen wrote, or a directory of them", path, PublicSuffix)
	}
	return keys, nil
}

func load(path string) (public, secret []Key, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	text, err := savedtext.Read(file, maxFileSize)
	if err == nil {
		public, secret, err = parse(text)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return public, secret, nil
}

var (
	keyLine   = regexp.MustCompile(`^(public|secret)-key\s*=\s*["']?([^"'\s]*)`)
	otherLine = regexp.MustCompile(`^($|#|metadata$|curve$|[\w.-]+\s+=)`)
)

// parse never quotes a line in an error, because the line may be secret. No key starts with #,
// the largest digit, so a comment is never a key.
func parse(text string) (public, secret []Key, err error) {
	for index, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		list := &public
		if match := keyLine.FindStringSubmatch(line); match != nil {
			if line = match[2]; match[1] == "secret" {
				list = &secret
			}
		} else if otherLine.MatchString(line) {
			continue
		} else {
			line = strings.Fields(line)[0] // a name may follow a bare key
		}
		key, err := parseKey(line)
		if err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", index+1, err)
		}
		*list = append(*list, key)
	}
	return public, secret, nil
}
