export const NODE_POLICIES = ['inte', 'lru', 'mq', 'fix', 'wc'] as const;
export type NodePolicyName = (typeof NODE_POLICIES)[number];

export const DEFAULT_NODE_POLICY: NodePolicyName = 'inte';
