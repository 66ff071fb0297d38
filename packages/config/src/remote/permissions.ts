export const PERMISSIONS = ['processes', 'plugins', 'files', 'env', 'http'] as const;

export type Permission = (typeof PERMISSIONS)[number];

export const needs = (permission: Permission) => `needs --allow-remote ${permission}`;
