# The review loop for GitHub Actions. Copy this to .github/workflows/ in the repository of your Pulumi project.
# A cloud's steps run when its variables are set; the manual's page on the review loop lists them.
name: flowfence

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
  pull_request:
    paths: &inputs [flowfence.yaml, rules.yaml, model.json]
  push:
    branches: [main]
    paths: *inputs

permissions:
  contents: read
  id-token: write

defaults:
  run:
    shell: bash

env:
  AWS_LOGS: ${{ vars.AWS_LOGS }}
  AZURE_LOG_ACCOUNT: ${{ vars.AZURE_LOG_ACCOUNT }}

jobs:
  nightly:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    concurrency: flowfence-nightly
    environment: flowfence-read
    steps:
      - uses: actions/checkout@v5
        with:
          # A pull request opened with the default token would not start the check below.
          token: ${{ secrets.FLOWFENCE_GITHUB_TOKEN }}
      - &node
        uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      - &install
        name: Install
        run: npm ci
      - &aws-login
        if: env.AWS_LOGS != ''
        uses: aws-actions/configure-aws-credentials@v5
        with:
          role-to-assume: ${{ vars.AWS_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - &azure-login
        if: env.AZURE_LOG_ACCOUNT != ''
        uses: azure/login@v2
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          subscription-id: ${{ vars.AZURE_SUBSCRIPTION_ID }}
      - &aws-exports
        name: Export the AWS rules and inventory
        if: env.AWS_LOGS != ''
        run: |
          mkdir -p exports
          aws ec2 describe-security-groups --output json > exports/security-groups.json
          aws ec2 describe-network-interfaces --output json > exports/network-interfaces.json
      - &azure-exports
        name: Export the Azure rules and inventory
        if: env.AZURE_LOG_ACCOUNT != ''
        run: |
          mkdir -p exports
          az network nsg list --output json > exports/network-security-groups.json
          az network nic list --output json > exports/nics.json
      - &summaries
        uses: actions/cache/restore@v4
        with:
          path: summaries
          key: flowfence-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: flowfence-

      - name: Choose the days to download
        # Unused caches go after a week. Days already summarized are not counted twice.
        run: if [ -d summaries ]; then echo DAYS=8; else echo DAYS=35; fi >> "$GITHUB_ENV"
      - name: Download the AWS logs
        if: env.AWS_LOGS != ''
        run: |
          for ago in $(seq 0 "$DAYS"); do
            day=$(date -u -d "$ago days ago" +%Y/%m/%d)
            aws s3 sync "$AWS_LOGS/$day/" "logs/aws/$day" --only-show-errors
          done
      - name: Download the Azure logs
        if: env.AZURE_LOG_ACCOUNT != ''
        run: |
          mkdir -p logs/azure
          for ago in $(seq 0 "$DAYS"); do
            day=$(date -u -d "$ago days ago" +y=%Y/m=%m/d=%d)
            az storage blob download-batch --account-name "$AZURE_LOG_ACCOUNT" --auth-mode login --no-progress \
              --source insights-logs-flowlogflowevent --pattern "*/$day/*" --destination logs/azure --output none
          done
      - name: Summarize
        run: npx flowfence summarize logs --out summaries --inventory exports
      - uses: actions/cache/save@v4
        with:
          path: summaries
          key: flowfence-${{ github.run_id }}-${{ github.run_attempt }}

      - name: Plan
        run: npx flowfence plan --format markdown | tee "$RUNNER_TEMP/plan.md" >> "$GITHUB_STEP_SUMMARY"
      - name: Open, update or close the pull request
        env:
          GH_TOKEN: ${{ secrets.FLOWFENCE_GITHUB_TOKEN }}
        run: |
          branch=flowfence/rules
          open=$(gh pr list --head "$branch" --state open --json number --jq '.[0].number // empty')
          if [ -n "$open" ]; then
            git fetch --quiet origin "$branch"
            if [ "$(git log -1 --format=%an FETCH_HEAD)" != flowfence ]; then
              echo "::error::Someone has added to pull request $open. Merge or close it, so that their work is not overwritten."
              exit 1
            fi
          fi
          git add rules.yaml
          if git diff --cached --quiet; then
            if [ -n "$open" ]; then gh pr close "$open" --comment "The rules in force need no change any more."; fi
            exit 0
          fi
          git switch --quiet -C "$branch"
          git -c user.name=flowfence -c user.email=flowfence@example.invalid commit --quiet -m "Update the allow-lists"
          git push --quiet --force origin "$branch"
          git switch --quiet -
          if [ -n "$open" ]; then
            gh pr edit "$open" --body-file "$RUNNER_TEMP/plan.md"
          else
            gh pr create --head "$branch" --title "Update the allow-lists" --body-file "$RUNNER_TEMP/plan.md"
          fi
      - name: Fail if the rules in force shut out someone who belongs
        if: ${{ !cancelled() }}
        run: |
          if git show HEAD:rules.yaml > "$RUNNER_TEMP/in-force.yaml" 2> /dev/null; then
            npx flowfence replay --rules "$RUNNER_TEMP/in-force.yaml" --last-days 1
          fi

  check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    environment: flowfence-read
    permissions:
      contents: read
      id-token: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v5
      - *node
      - *install
      - *aws-login
      - *azure-login
      - *aws-exports
      - *azure-exports
      - *summaries
      - name: Check that rules.yaml is what plan would write
        run: npx flowfence plan --check --format markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: pulumi/actions@v7
        env: &pulumi
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
        with:
          command: preview
          stack-name: ${{ vars.PULUMI_STACK }}
          diff: true
          comment-on-pr: true

  apply:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    concurrency: flowfence-apply
    environment: flowfence-write
    steps:
      - uses: actions/checkout@v5
      - *node
      - *install
      - *aws-login
      - *azure-login
      - *aws-exports
      - *azure-exports
      - uses: pulumi/actions@v7
        env: *pulumi
        with:
          command: up
          stack-name: ${{ vars.PULUMI_STACK }}
