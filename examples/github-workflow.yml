# Checks a pull request's capacity. Copy it to .github/workflows/lambda-capacity.yml.
#
# The output travels only in a file, never through an expression or a shell's expansion, so no name in a template can
# become a command. The job runs the pull request's code, so never change the trigger to pull_request_target.
name: Lambda capacity
on: pull_request

concurrency:
  group: lambda-capacity-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write
    steps:
      # The merge commit of the pull request. Its first parent is the base branch.
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24

      - name: Synthesize both sides
        run: |
          git worktree add "$RUNNER_TEMP/base" HEAD^1
          for directory in "$RUNNER_TEMP/base" .; do
            (cd "$directory" && npm ci && npx cdk synth --quiet --no-lookups)
          done

      - name: Check
        run: |
          npx --no cdk-vpc-lambda check --since "$RUNNER_TEMP/base/cdk.out" --format markdown |
            tee "$RUNNER_TEMP/capacity.md" >> "$GITHUB_STEP_SUMMARY"
        shell: bash # Sets pipefail, so that the step fails when check does.

      # A pull request from a fork may not comment, and has the job's summary instead.
      - name: Comment
        if: ${{ !cancelled() && github.event.pull_request.head.repo.full_name == github.repository }}
        env:
          GH_TOKEN: ${{ github.token }}
          ISSUES: repos/${{ github.repository }}/issues
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          [ -s "$RUNNER_TEMP/capacity.md" ] || exit 0
          ours='.[] | select(.user.login == "github-actions[bot]" and (.body | startswith("### Lambda capacity"))) | .id'
          id=$(gh api --paginate "$ISSUES/$NUMBER/comments" --jq "$ours" | tail -n 1)
          if [ -n "$id" ]; then
            gh api --silent --method PATCH "$ISSUES/comments/$id" --field "body=@$RUNNER_TEMP/capacity.md"
          else
            gh api --silent "$ISSUES/$NUMBER/comments" --field "body=@$RUNNER_TEMP/capacity.md"
          fi
