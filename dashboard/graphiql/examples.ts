const MARKET = `# Ctrl-Enter runs; Ctrl-Space completes.
# The book on the left describes every field.
query Market {
  _meta {
    block {
      number
      timestamp
    }
  }
  feeRevenue(groupBy: [PROTOCOL]) {
    protocol
    amountDecimal
    token {
      symbol
    }
  }
  providerRanking(first: 3) {
    id
    reputation {
      score
      successes
    }
  }
}
`;

const LIVE = `# Any query field can be a subscription.
# Its answer is pushed whenever it changes.
subscription RunningOut {
  expiringSubscriptions(first: 5) {
    balance
    runsOutAt
    user {
      id
    }
  }
}
`;

const NETWORKS = `# Every network, each at its own block.
# For just one, open /graphiql?network=NAME.
query Networks {
  networks {
    name
    chainId
    nativeSymbol
    query {
      feeRevenue {
        amountDecimal
        token {
          symbol
        }
      }
    }
  }
}
`;

const HEAD = `{
  _meta {
    block {
      number
    }
  }
}
`;

/** The tabs of a first visit. */
export const MARKET_TABS = [{ query: MARKET }, { query: LIVE }, { query: NETWORKS }];
export const SUBGRAPH_TABS = [{ query: HEAD }];
