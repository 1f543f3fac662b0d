/**
 * What a node does only while it is a primary: it waits for its in-sync replicas, keeps that set
 * right, and hands its role over.
 */
@NullMarked
package io.roostkv.cluster.primary;

import org.jspecify.annotations.NullMarked;
