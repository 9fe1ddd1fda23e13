package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

func init() { addCommand(newHealthCommand) }

func newHealthCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "health ADDRESS",
		Short: "Ask a running block whether it is well",
		Long: `health reads /healthz at a block's --metrics address, prints the answer, and
exits 0 if the block is well. It serves containers that have no curl.`,
		Example: "  pacblock health 127.0.0.1:9464",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			address, err := metricsAddress(strings.TrimSuffix(strings.TrimPrefix(args[0], "http://"), "/healthz"))
			if err != nil {
				return err
			}
			ctx, cancel := context.WithTimeout(command.Context(), 5*time.Second)
			defer cancel()
			request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+"/healthz", nil)
			if err != nil {
				return usageError{err}
			}
			response, err := new(http.Transport).RoundTrip(request) // with no proxy and no redirect
			if err != nil {
				return fmt.Errorf("no block answers at %s (was it started with --metrics?): %w", address, err)
			}
			defer response.Body.Close()
			answer, err := io.ReadAll(io.LimitReader(response.Body, 1024))
			if err != nil {
				return err
			}
			if response.StatusCode != http.StatusOK {
				return fmt.Errorf("the block is not well: %s: %q", response.Status, strings.TrimSpace(string(answer)))
			}
			_, err = command.OutOrStdout().Write(answer)
			return err
		},
	}
}
