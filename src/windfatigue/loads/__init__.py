"""Gauge signals to labels: conversion, quality checks, filters, and each window's DEL."""
