package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func commandTree() *cobra.Command { return newRootCommand(new(zerolog.Logger)) }

// Scripts rely on these names and defaults.
func TestPromisedFlagsAndDefaults(t *testing.T) {
	const (
		code    = "code=link-256 profile= n=0 k=0 design-ebn0=2 generator= crc= "
		decoder = "list=32 adaptive=true algorithm=sscl candidates=0 kernel=auto workers=0 "
		symbols = "type= modulation=bpsk positive=1 framing=sync sync=1ACFFC1D packets=false "
		sockets = "in-bind=false in-socket=pull in-key= out-connect=false metrics= drain-timeout=5s "
	)
	for name, flags := range map[string]string{
		"decode": code + decoder + symbols + "format=json",
		"encode": code + symbols,
		"run": code + decoder + symbols + sockets + "in=tcp://127.0.0.1:5555 out=tcp://127.0.0.1:5556 out-socket=pub " +
			"in-format=stream in-tags=auto in-vlen=1 format=msgpack overflow=block tag=syncword",
		"transmit": code + symbols + sockets + "in=tcp://127.0.0.1:5557 out=tcp://127.0.0.1:5558 out-socket=push in-format=raw",
		"inspect":  code + "json=false", "bench": code + decoder + "json=false", "sim": "json=false", "design": "json=false",
	} {
		command, _, err := commandTree().Find([]string{name})
		if err != nil {
			t.Fatal(err)
		}
		for promise := range strings.FieldsSeq(flags) {
			flagName, want, _ := strings.Cut(promise, "=")
			if flag := command.Flags().Lookup(flagName); flag == nil || flag.DefValue != want {
				t.Errorf("%s lacks --%s with the default %q", name, flagName, want)
			}
		}
	}
}

var (
	exampleCall = regexp.MustCompile(`pacblock((?: +(?:'[^']*'|[^\s|<>)#&]+))*)`)
	shellWord   = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	visitCommands(commandTree(), func(owner *cobra.Command) {
		if !owner.Hidden && !strings.Contains(owner.Example, owner.CommandPath()) {
			t.Errorf("%s has no example", owner.CommandPath())
		}
		for _, call := range exampleCall.FindAllStringSubmatch(strings.ReplaceAll(owner.Example, "\\\n", ""), -1) {
			command, args, err := commandTree().Find(shellWord.FindAllString(call[1], -1))
			if err == nil {
				err = command.ParseFlags(args)
			}
			if err == nil {
				err = command.ValidateArgs(command.Flags().Args())
			}
			if err != nil {
				t.Errorf("%s: %v", call[0], err)
			}
		}
	})
}

func TestEveryFlagHasAnEnvironmentVariable(t *testing.T) {
	visitCommands(commandTree(), func(command *cobra.Command) {
		if err := command.ParseFlags(nil); err != nil {
			t.Fatal(err)
		}
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			value := strings.Trim(flag.DefValue, "[]")
			if value == "" {
				value = "1"
			}
			name := "PACBLOCK_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
			t.Setenv(name, value)
			defer os.Unsetenv(name)
			alone := pflag.NewFlagSet("", pflag.ContinueOnError)
			alone.AddFlag(flag)
			flag.Changed = false
			// A value that the flag refuses has reached it too.
			if err := setFromEnvironment(alone); err == nil && !flag.Changed {
				t.Errorf("%s ignores %s", command.CommandPath(), name)
			}
		})
	})
}
